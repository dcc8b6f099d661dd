# Each target installs what it needs. The package and any missing R packages go into .build/lib.

LIB := $(CURDIR)/.build/lib
INSTALLED := $(LIB)/agreemix/DESCRIPTION
SOURCES := DESCRIPTION NAMESPACE src/Makevars $(shell find R data inst -type f) \
  $(shell find src -name '*.cpp' -o -name '*.h')

export R_LIBS := $(LIB)$(if $(R_LIBS),:$(R_LIBS))
# Published data sets that cannot ship with the package. Tests that need them skip without them.
export AGREEMIX_DATA ?= $(abspath ../shared/data)
export FILE PATTERN FORMULA METHOD BASE
# For our own sources only, so that dependencies are built as usual.
COMPILE := AGREEMIX_BUILD="$(CURDIR)/.build" R_MAKEVARS_USER="$(CURDIR)/tools/build.mk" MAKEFLAGS="-s -j2"

.PHONY: demo test quick test-current test-cran test-clang test-platforms install docs lint check check-install bench \
  sanitize sanitize-threads dependencies clean

demo: install
	$(if $(FILE),Rscript tools/install-deps.R read)
	Rscript tools/demo.R

test: install
	Rscript tools/install-deps.R test
	Rscript tools/run-tests.R

quick: dependencies install
	Rscript tools/quick.R

test-current:
	bash tools/test-current.sh

test-cran:
	mkdir -p "$(LIB)"
	Rscript tools/install-deps.R test
	bash tools/test-cran.sh

test-clang: dependencies
	bash tools/test-clang.sh

test-platforms: dependencies
	bash tools/test-platforms.sh

install: $(INSTALLED)

$(INSTALLED): $(SOURCES)
	mkdir -p "$(LIB)"
	Rscript tools/install-deps.R
	$(COMPILE) R CMD INSTALL --preclean --library="$(LIB)" .

docs: dependencies
	Rscript tools/document.R

lint: dependencies
	bash tools/lint.sh

check: dependencies
	$(COMPILE) bash tools/check.sh $(CHECK_FLAGS)

bench: install
	Rscript inst/bench/engine.R $(PEERS)

check-install: dependencies
	bash tools/check-install.sh

sanitize: dependencies
	bash tools/sanitize.sh address

sanitize-threads: dependencies
	bash tools/sanitize.sh thread

dependencies:
	mkdir -p "$(LIB)"
	Rscript tools/install-deps.R develop

clean:
	rm -rf .build agreemix-demo.png
	find src \( -name '*.o' -o -name '*.so' \) -delete
