# The generated code is checked in, so only a change to objective.proto needs this.
PROTOC_VERSION := 1.86.0
PROTO_TOOLS := $(CACHE)/proto-$(PROTOC_VERSION)

.PHONY: proto
proto: ## regenerate the plugin protocol's code from plugins/objective.proto
	test -d $(PROTO_TOOLS) || $(PYTHON) -m venv $(PROTO_TOOLS)
	$(PROTO_TOOLS)/bin/pip install --quiet --disable-pip-version-check grpcio-tools==$(PROTOC_VERSION)
	GOBIN=$(PROTO_TOOLS)/bin go install google.golang.org/protobuf/cmd/protoc-gen-go@v1.36.12
	GOBIN=$(PROTO_TOOLS)/bin go install google.golang.org/grpc/cmd/protoc-gen-go-grpc@v1.6.0
	PATH="$(PROTO_TOOLS)/bin:$$PATH" python -m grpc_tools.protoc -I plugins objective.proto \
		--go_out=paths=source_relative:plugins/internal/protocol \
		--go-grpc_out=paths=source_relative:plugins/internal/protocol \
		--descriptor_set_out=plugins/python/src/detune/objective.binpb
