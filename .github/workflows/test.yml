name: Test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  suite:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    strategy:
      fail-fast: false
      matrix:
        node: [20, 22, 24]
    services:
      mysql:
        image: mysql:8
        env:
          MYSQL_ALLOW_EMPTY_PASSWORD: 'yes'
        ports: ['3306:3306']
        options: --health-cmd "mysqladmin ping --protocol tcp" --health-interval 5s --health-retries 30
    env:
      PLECTRUM_TEST_MYSQL_URL: mysql://root@127.0.0.1:3306/mysql
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: ${{ matrix.node }}
          cache: npm
      - run: npm ci
      - run: npm test

  oracle:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    services:
      oracle:
        image: gvenzl/oracle-free:slim-faststart
        env:
          ORACLE_RANDOM_PASSWORD: 'true'
          APP_USER: plectrum
          APP_USER_PASSWORD: plectrum
        ports: ['1521:1521']
        options: --health-cmd healthcheck.sh --health-interval 10s --health-timeout 5s --health-retries 30
    env:
      PLECTRUM_TEST_ORACLE_URL: oracle://plectrum:plectrum@127.0.0.1:1521/FREEPDB1
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 22
          cache: npm
      - run: npm ci
      - run: sudo apt-get update -qq && sudo apt-get install -y -qq libh2-java default-jre-headless
      - run: npm run test:oracle

  packages:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 22
          cache: npm
      - run: npm ci
      - run: npm run lint
      - run: npm run typecheck
      - run: npm run api
      - run: npm run test:postgres-majors
      - run: npm run test:install
