name: tables

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  tables:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - name: Regenerate the quick tables and compare them with the committed ones
        run: make tables
      - name: Keep the reports
        if: always()
        uses: actions/upload-artifact@v4
        with:
          name: quick-tables
          path: out/
