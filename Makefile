PORT ?= 5000
export DVC_NO_ANALYTICS := 1

.PHONY: run table experiments ui restore install

run: install
	@git rev-parse --git-dir >/dev/null 2>&1 || $(BIN)dvc config --local core.no_scm true
	@mkdir -p outputs && touch outputs/started
	@# The solvers compile on a core that the first stages leave idle.
	@echo dvc repro
	@nice $(BIN)python pipeline/precompile.py >/dev/null 2>&1 & \
		exec $(BIN)python pipeline/preload.py $(BIN)dvc repro
	@# The report stage prints the table, unless it was up to date.
	@[ reports/index.html -nt outputs/started ] || $(BIN)python pipeline/report.py --table

table: install
	@$(BIN)python pipeline/report.py --table

experiments: install
	@$(BIN)python pipeline/experiments.py

ui: install
	@$(BIN)python pipeline/ui.py --port $(PORT)

restore: install
	@$(BIN)python pipeline/restore.py

# In a clone of beamshare, this installs into .venv. Elsewhere the commands come from PATH.
-include develop.mk
