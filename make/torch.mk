# Everything that needs libtorch. LIBTORCH=DIR uses that copy of version 2.1, and fetches none.
LIBTORCH ?=
FETCHED_LIBTORCH = $(CACHE)/libtorch-2.1.0
LIBTORCH_SCRIPT = $(PYTHON) objectives/torch/scripts/libtorch.py
TORCH_FLAGS = $(LIBTORCH_SCRIPT) flags "$(or $(LIBTORCH),$(FETCHED_LIBTORCH)/torch)" "$(CACHE)/libtorch-stubs"
# Only these commands get the cgo flags, which would rebuild every other package that uses cgo.
WITH_LIBTORCH = flags=$$($(TORCH_FLAGS)) && eval "$$flags" &&
TORCH_PACKAGES = ./objectives/torch/... ./cmd/detune-torch ./examples/torch-custom

.PHONY: libtorch torch torch-custom torch-env demo-torch test-torch lint-torch memory-torch bench-torch test-libtorch-script
TEST_TARGETS += test-libtorch-script
TEST_ALL_TARGETS += test-torch lint-torch

libtorch: ## fetch and check the CPU libtorch (a 685 MB download)
	@$(if $(LIBTORCH),$(TORCH_FLAGS) >/dev/null,$(LIBTORCH_SCRIPT) fetch "$(FETCHED_LIBTORCH)")

torch: libtorch ## build bin/detune-torch
	@echo "building $(BIN)/detune-torch; the first time, compiling gotch takes some minutes"
	@$(WITH_LIBTORCH) go build -tags torch -o "$(BIN)/detune-torch" ./cmd/detune-torch

torch-custom: libtorch
	@$(WITH_LIBTORCH) go build -tags torch -o "$(BIN)/torch-custom" ./examples/torch-custom

torch-env: libtorch ## print the cgo flags for a gotch program of your own
	@$(TORCH_FLAGS)

demo-torch: build torch ## set everything up, and tune a network on handwritten digits
	"$(BIN)/detune" run examples/torch-digits/study.yaml

test-torch: torch torch-custom
	@$(WITH_LIBTORCH) go test -tags torch -timeout 30m ./objectives/torch/...
	go test -tags torch -count 1 -timeout 30m -run '^TestTorch' ./e2e

lint-torch: libtorch $(GOLANGCI)
	@$(WITH_LIBTORCH) "$(GOLANGCI)" run --allow-parallel-runners --build-tags torch $(TORCH_PACKAGES) ./e2e

memory-torch: libtorch ## show detune-torch's memory over 200 trials of 30 epochs
	@$(WITH_LIBTORCH) go test -tags torch -count 1 -timeout 60m -run MemoryIsFlat -v ./objectives/torch -args -epochs 30

test-libtorch-script:
	$(PYTHON) -B -m unittest discover -s objectives/torch/scripts

# PYTORCH_PYTHON=python3 uses an interpreter that has PyTorch, and installs none.
PYTORCH_VENV = $(CACHE)/venv-pytorch
PYTORCH_PYTHON ?=

$(PYTORCH_VENV)/installed: objectives/torch/scripts/requirements.txt
	$(PYTHON) -m venv "$(PYTORCH_VENV)"
	"$(PYTORCH_VENV)/bin/python" -m pip install --quiet --no-cache-dir --requirement $<
	touch "$@"

bench-torch: build torch $(if $(PYTORCH_PYTHON),,$(PYTORCH_VENV)/installed) ## time an epoch beside PyTorch (installs it: 5 GB)
	"$(or $(PYTORCH_PYTHON),$(PYTORCH_VENV)/bin/python)" objectives/torch/scripts/bench_epoch.py "$(BIN)" $(BENCH_FLAGS)
