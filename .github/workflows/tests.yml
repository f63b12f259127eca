name: Tests

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [windows-latest, macos-latest, ubuntu-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - name: Install the system libraries that Qt needs
        if: runner.os == 'Linux'
        run: sudo python3 -B -c "import run; run.install_system_packages(for_tests=True)"
      - run: python run.py test
      - if: runner.os == 'Linux'
        run: python run.py lint
