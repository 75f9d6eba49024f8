SPEED_VENV := $(CACHE)/venv-speed-$(firstword $(shell cksum bench/speed/requirements.txt))

$(SPEED_VENV)/ready:
	$(PYTHON) -m venv --clear $(SPEED_VENV)
	$(SPEED_VENV)/bin/pip install --quiet --disable-pip-version-check -r bench/speed/requirements.txt
	touch $@

.PHONY: bench-speed
bench-speed: build $(SPEED_VENV)/ready ## time JADE against scipy's differential_evolution
	$(SPEED_VENV)/bin/python bench/speed/compare.py '$(BIN)/detune'
