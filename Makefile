PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PAPERS := $(basename $(notdir $(wildcard configs/*.yaml)))

.PHONY: run test lint install tables expected api pins overview

# The main job. ARGS passes flags on, as in `make run ARGS="--profile quick"`.
run: $(VENV)/installed
	$(BIN)/stochsupply run configs/ctqd.yaml $(ARGS)

test: $(VENV)/installed-dev
	$(BIN)/pytest -n auto --dist worksteal $(ARGS)

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

install: $(VENV)/installed

# Regenerate each paper's quick tables, and compare them with the committed ones.
tables: $(PAPERS:%=tables-%)
tables-%: quick-%
	$(BIN)/stochsupply compare tests/tables/$* out/$*-quick

# Commit these after a change that is meant to alter the quick tables.
expected: $(PAPERS:%=expected-%)
expected-%: quick-%
	rm -rf tests/tables/$* && mkdir -p tests/tables/$*/tables
	cp out/$*-quick/runs.csv tests/tables/$*
	cp out/$*-quick/tables/claims.csv out/$*-quick/tables/table_*.csv tests/tables/$*/tables

# A stored result would be reused, and hide what the code now gives.
quick-%: $(VENV)/installed
	rm -rf out/$*-quick
	$(BIN)/stochsupply run configs/$*.yaml --profile quick --out out/$*-quick

# Run a paper's full profile, verify it and publish it: `make results-ctqd`. The run resumes from
# RUN, or else from the published store. ARGS passes flags on to `run`, such as `--jobs 1`.
RUN = out/$*-full
results-%: $(VENV)/installed
	if [ ! -e $(RUN)/store ] && [ -e results/$*/store ]; then \
		mkdir -p $(RUN) && rm -rf $(RUN)/store.copy && cp -R results/$*/store $(RUN)/store.copy && \
		chmod -R u+w $(RUN)/store.copy && mv $(RUN)/store.copy $(RUN)/store; \
	fi
	$(BIN)/stochsupply run configs/$*.yaml --profile full --out $(RUN) $(ARGS)
	$(BIN)/stochsupply verify $(RUN)
	$(BIN)/stochsupply publish $(RUN) --out results/$*

# Publish what a run has so far, while it goes on: `make snapshot-ctqd`. This installs and verifies
# nothing, since either would disturb the run.
snapshot-%:
	$(BIN)/stochsupply publish $(RUN) --out results/$*

# Write the page across all papers, and the README's headline table, from the published stores.
overview: $(VENV)/installed
	$(BIN)/python -m tools.overview

# Rewrite docs/api.md from the docstrings.
api: $(VENV)/installed-dev
	$(BIN)/python -m tools.api_page

pins: $(VENV)/installed-dev
	$(BIN)/pip list --format=freeze --exclude stochsupply --exclude pip --exclude setuptools > constraints.txt

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install --quiet --constraint constraints.txt --editable .
	touch $@

$(VENV)/installed-dev: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install --quiet --constraint constraints.txt --editable ".[cluster,gurobi,lint,test]"
	touch $@ $(VENV)/installed
