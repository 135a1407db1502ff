name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    name: PostgreSQL ${{ matrix.pg }}
    runs-on: ubuntu-latest
    timeout-minutes: 45
    strategy:
      fail-fast: false
      matrix:
        pg: [15, 16, 17, 18, 19]
    # The image brings the server and the apt source for its headers. Bookworm fixes the version of clang-format.
    container:
      image: postgres:${{ matrix.pg }}-bookworm
      options: --init --shm-size=1g
    env:
      PG_CONFIG: /usr/lib/postgresql/${{ matrix.pg }}/bin/pg_config
    steps:
      # The headers may bring a later minor release of the server, which tools/install-packages would ask about.
      - name: Install the server's headers, and git so that the checkout is a repository
        run: |
          apt-get update
          apt-get install -y --no-install-recommends ca-certificates git postgresql-server-dev-${{ matrix.pg }}
          git config --global --add safe.directory '*'
      - uses: actions/checkout@v4
      - run: .ci/run
      - run: make check-packages
      - if: failure()
        uses: actions/upload-artifact@v4
        with:
          name: regression-${{ matrix.pg }}
          path: |
            regression.diffs
            log/
          if-no-files-found: ignore
