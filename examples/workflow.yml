# Proves memory safety, gates on it, and attaches the certificates to each release.
# Set two repository variables: CTGEN_GIT, the URL that you cloned ctgen from, and CTGEN_REV, a commit.
name: Memory safety

on:
  push:
  pull_request:
  release:
    types: [published]

env:
  SOURCES: src
  BUILD_OPTIONS: -I include

jobs:
  prove:
    runs-on: ubuntu-latest
    permissions:
      actions: read
      contents: write
      security-events: write
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false

      - name: Install
        env:
          GIT: ${{ vars.CTGEN_GIT }}
          REV: ${{ vars.CTGEN_REV }}
        run: cargo install --locked --git "$GIT" --rev "$REV" ctgen ctcheck

      - name: Prove
        run: ctgen prove $SOURCES $BUILD_OPTIONS -o certs --format sarif > ctgen.sarif

      - name: Upload the findings, also when the proof fails
        if: ${{ !cancelled() && hashFiles('ctgen.sarif') != '' }}
        uses: github/codeql-action/upload-sarif@v4
        with:
          sarif_file: ctgen.sarif

      - name: Check again
        run: ctcheck certs --source . $BUILD_OPTIONS

      - name: Write the report
        run: ctgen report certs -o report.html --source . $BUILD_OPTIONS

      - name: Pack
        run: tar --sort=name --mtime=@0 --owner=0 --group=0 --numeric-owner -czf certs.tar.gz certs

      - name: Attach to the release
        if: github.event_name == 'release'
        env:
          GH_TOKEN: ${{ github.token }}
          TAG: ${{ github.event.release.tag_name }}
        run: gh release upload "$TAG" certs.tar.gz report.html --repo "$GITHUB_REPOSITORY"
