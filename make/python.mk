SDK := plugins/python
# Checkouts share the cache, so the venv is named for what it holds, and the SDK stays out of it.
VENV := $(CACHE)/venv-$(firstword $(shell cksum $(SDK)/requirements-dev.txt))
WITH_SDK := PATH="$(abspath $(BIN)):$(VENV)/bin:$$PATH" PYTHONPATH="$(CURDIR)/$(SDK)/src"
# Tests need no annotations.
TYPED_PYTHON = $(shell find * -type d \( -name tests -o -name testdata -o -name site-packages -o -name detune-runs \) -prune \
	-o -name '*.py' ! -name 'test_*' -print)

TEST_TARGETS += test-python
TEST_ALL_TARGETS += test-python-install
LINT_TARGETS += lint-python

$(VENV)/ready:
	$(PYTHON) -m venv --clear $(VENV)
	$(VENV)/bin/pip install --quiet --disable-pip-version-check -r $(SDK)/requirements-dev.txt
	touch $@

.PHONY: test-python test-python-install lint-python wheel bench-plugin
test-python: build $(VENV)/ready ## test the Python SDK
	$(WITH_SDK) pytest -q $(SDK)/tests --ignore $(SDK)/tests/test_install.py

test-python-install: build $(VENV)/ready ## install the SDK from a wheel and from git, and run studies with it
	$(WITH_SDK) pytest -q $(SDK)/tests/test_install.py

# mypy takes one folder at a time, because scripts in different folders share names.
lint-python: $(VENV)/ready ## run ruff and mypy on all Python code
	$(VENV)/bin/ruff check --quiet .
	$(VENV)/bin/ruff format --quiet --diff .
	@status=0; for folder in $(sort $(dir $(TYPED_PYTHON))); do \
		echo "mypy $$folder"; \
		MYPYPATH=$(SDK)/src $(VENV)/bin/mypy --strict --ignore-missing-imports --no-error-summary \
			$$(printf '%s\n' $(TYPED_PYTHON) | grep -x "$${folder}[^/]*") || status=1; \
	done; exit $$status

wheel: $(VENV)/ready ## build the Python SDK's wheel in dist/
	$(VENV)/bin/pip wheel --quiet --disable-pip-version-check --no-deps --wheel-dir dist ./$(SDK)

bench-plugin: build $(VENV)/ready ## time a trial in a Python plugin, beside starting the script anew
	$(WITH_SDK) python $(SDK)/benchmark.py
