name: CI

on: [push, pull_request]

permissions:
  contents: read

jobs:
  ci:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: .ci/run
      - name: Summary
        if: ${{ !cancelled() && hashFiles('build/tables/benchmarks-*.md') != '' }}
        run: |
          for table in build/tables/benchmarks-*.md; do cat "$table"; echo; done >> "$GITHUB_STEP_SUMMARY"
      - uses: actions/upload-artifact@v4
        if: ${{ !cancelled() }}
        with:
          name: benchmarks
          path: |
            build/benchmarks.json
            build/tables
  versions:  # numba reads bytecode, and the project reaches into numba
    runs-on: ubuntu-latest
    strategy:
      fail-fast: false
      matrix:
        include:
          - { python: "3.11", libraries: lowest-direct }
          - { python: "3.14", libraries: highest }
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - run: pip install uv && uv pip install --system --resolution ${{ matrix.libraries }} --editable '.[dev]'
      - run: pytest --ignore tests/benchmarks --numprocesses 3 --dist worksteal
  report:  # the whole comparison, for which .ci/run has no time
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: sudo apt-get update -qq && sudo apt-get install -qq --no-install-recommends texlive-latex-base texlive-latex-recommended
      - run: make latex
      - uses: actions/upload-artifact@v4
        with:
          name: report
          path: build/report/report.pdf
