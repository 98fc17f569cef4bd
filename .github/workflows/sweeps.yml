name: Sweeps

on:
  schedule:
    - cron: "17 3 * * 0"
  workflow_dispatch:

permissions:
  contents: read

jobs:
  sweep:
    runs-on: ubuntu-latest
    strategy:
      fail-fast: false
      matrix:
        sweep:
          - tests
          - properties
          - properties --with-options
          - parsers
          - parsers --kind loops
          - parsers --kind walk
          - formal
          - mutation
          - mutation --with-options
          - mutation --with-parser
          - fuzz
    # The recorded depths of the formal check are for this release's ABC.
    container: debian:12
    timeout-minutes: 300
    steps:
      - run: apt-get update && apt-get install -y --no-install-recommends git ca-certificates
      - uses: actions/checkout@v4
      - run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - run: bash .ci/sweep ${{ matrix.sweep }}
