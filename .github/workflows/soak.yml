name: soak

on:
  schedule:
    - cron: "17 2 * * 0"
  workflow_dispatch:
    inputs:
      seed:
        description: The seed of the whole run
        type: number
        default: 1

permissions:
  contents: read

jobs:
  soak:
    runs-on: ubuntu-24.04
    # Debian 12 has the tool versions that the project is tested with.
    container: rust:1.95-bookworm
    timeout-minutes: 180
    strategy:
      # One shard's mismatch says nothing of the others.
      fail-fast: false
      matrix:
        shard: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16]
    steps:
      - uses: actions/checkout@v4
      - name: Run this shard
        env:
          SHARD: ${{ matrix.shard }}
          SHARDS: ${{ strategy.job-total }}
          # A scheduled run takes a new seed each week.
          SEED: ${{ inputs.seed || github.run_number }}
        run: make soak ARGS="--seed $SEED --shard $SHARD/$SHARDS --junit soak-$SHARD.xml"
      - uses: actions/upload-artifact@v4
        if: ${{ !cancelled() }}
        with:
          name: soak-${{ matrix.shard }}
          path: soak-${{ matrix.shard }}.xml
