# A GitHub workflow that proves one check on four machines. Copy it to .github/workflows/.
# The tests are built once, since parts of different builds are refused.
name: proof
on: push

jobs:
  build:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: taiki-e/install-action@nextest
      - run: cargo nextest archive --release --example treiber --archive-file tests.tar.zst
      - uses: actions/upload-artifact@v4
        with: { name: tests, path: tests.tar.zst }

  part:
    needs: build
    runs-on: ubuntu-latest
    strategy:
      matrix: { machine: [1, 2, 3, 4] }
    steps:
      - uses: actions/checkout@v4
      - uses: taiki-e/install-action@nextest
      - uses: actions/download-artifact@v4
        with: { name: tests }
      - run: cargo nextest run --archive-file tests.tar.zst --partition count:${{ matrix.machine }}/4 large::part
      - uses: actions/upload-artifact@v4
        with: { name: "part-${{ matrix.machine }}", path: target/parts }

  whole:
    needs: part
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: taiki-e/install-action@nextest
      - uses: actions/download-artifact@v4
        with: { name: tests }
      - uses: actions/download-artifact@v4
        with: { pattern: "part-*", path: target/parts }
      - run: cargo nextest run --archive-file tests.tar.zst --run-ignored only large::whole
