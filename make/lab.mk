.PHONY: bench-lab
bench-lab: $(BENCH_VENV)/ready ## compare variants of the algorithm in memory (needs DATA=DIR, and ARGS such as "'{}' tpe")
	go build -o '$(CACHE)/lab' ./bench/lab
	$(BENCH_VENV)/bin/python bench/experiment.py $(BENCH_DATA) --lab '$(CACHE)/lab' $(ARGS)
