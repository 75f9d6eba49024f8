.PHONY: demo
demo: build ## tune a neural network on handwritten digits, into detune.db or DETUNE_DB
	go build -o /dev/null ./examples/digits
	$(BIN)/detune run examples/digits/study.yaml
