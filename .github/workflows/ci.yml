name: CI

on:
  push:
    branches: [main]
  pull_request:
  # New releases of the dependencies come without a push.
  schedule:
    - cron: "17 4 * * 1"

permissions:
  contents: read

jobs:
  regenerate:
    runs-on: ubuntu-latest
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          # The last is the default. The other is for `.ci/versions newest`.
          python-version: |
            3.x
            3.11
          cache: pip
          cache-dependency-path: constraints.txt
      - run: bash .ci/run
      - uses: actions/upload-artifact@v7
        if: ${{ !cancelled() }}
        with:
          name: figures
          path: |
            figures/
            results/claims.csv
            results/report.md
            report.html
