name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  ci:
    runs-on: ubuntu-latest
    # Debian has Chromium as a package. Ubuntu has it only as a snap.
    container:
      image: rust:1.95-trixie
      options: --init --shm-size=1g
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - uses: mamba-org/setup-micromamba@v2
      - run: .ci/run

  package:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
        with: { fetch-depth: 0 }
      - run: cargo install --locked cargo-deny && cargo deny check licenses bans
      - run: cargo xtask quick-start
      - run: cargo xtask dist
      - run: cargo xtask try-install
      - run: docker build --file deploy/Dockerfile .
