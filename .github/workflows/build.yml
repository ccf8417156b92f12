name: build

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-24.04, windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    defaults:
      run:
        shell: pwsh
    env:
      JULIA_NUM_THREADS: "2"
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-dotnet@v4
        with:
          dotnet-version: 10.0.x
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - uses: julia-actions/setup-julia@v2
        with:
          version: "1"

      - name: Lint, and run every suite
        if: runner.os == 'Linux'
        run: sh .ci/run

      # The other suites need Linux's tools.
      - name: Test the library
        if: runner.os != 'Linux'
        run: ./build.ps1 test library
      - name: Test the Python package
        if: runner.os != 'Linux'
        run: ./build.ps1 test python
      - name: Test the Julia package
        if: runner.os != 'Linux'
        run: julia --project=bindings/julia bindings/julia/test/runtests.jl
      - name: Test the installed library from C
        if: runner.os != 'Linux'
        run: |
          $PSNativeCommandUseErrorActionPreference = $true
          $prefix = Join-Path $env:RUNNER_TEMP prefix
          ./build.ps1 install --prefix $prefix
          cmake -S examples/c -B artifacts/example "-DCMAKE_PREFIX_PATH=$prefix" "-DCMAKE_RUNTIME_OUTPUT_DIRECTORY=$prefix/`$<1:bin>"
          cmake --build artifacts/example
          & "$prefix/bin/project"

      - name: Make the wheel
        run: ./build.ps1 wheel
      - name: Make the archive
        run: ./build.ps1 archive
      - uses: actions/upload-artifact@v4
        with:
          name: pgdnative-${{ runner.os }}-${{ runner.arch }}
          if-no-files-found: error
          path: |
            artifacts/wheel/*.whl
            artifacts/archive/*.tar.gz
