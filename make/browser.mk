# The report and the dashboard in a real browser, and importance beside Optuna's.
IMPORTANCE_VENV := $(CACHE)/importance-$(firstword $(shell cksum bench/importance/requirements.txt))

TEST_ALL_TARGETS += test-browser

.PHONY: test-browser chromium bench-importance
test-browser: chromium ## test the report and the dashboard in headless Chromium
	go test -tags browser -count 1 -timeout 20m ./e2e/browser

# CHROMIUM may name another build of Chromium or Chrome.
chromium:
	@command -v "$${CHROMIUM:-chromium}" > /dev/null || { $(call apt-install,chromium fonts-dejavu-core); }

$(IMPORTANCE_VENV)/ready:
	$(PYTHON) -m venv --clear $(@D)
	$(@D)/bin/pip install --quiet --disable-pip-version-check -r bench/importance/requirements.txt
	touch $@

bench-importance: build $(IMPORTANCE_VENV)/ready ## compare parameter importance with Optuna's, on the same trials
	$(IMPORTANCE_VENV)/bin/python bench/importance/compare_importance.py --detune '$(BIN)/detune' $(ARGS)
