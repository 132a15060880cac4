name: tests

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  tests:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    strategy:
      fail-fast: false
      matrix:
        # The oldest and the newest Python that we support.
        python-version: ["3.11", "3.14"]
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python-version }}
          cache: pip
          cache-dependency-path: constraints.txt
      - name: Install LaTeX, for the tests of the report
        run: |
          sudo apt-get update -qq
          sudo apt-get install -qq --no-install-recommends texlive-latex-base texlive-latex-recommended
      - name: Lint
        run: make lint
      - name: Test
        run: make test
