# Run by promtool test rules. Prometheus's clock starts at 0 here.
rule_files: [../samples/alerts.yml]
evaluation_interval: 5m
tests:
  - name: a job that has never run
    interval: 5m
    promql_expr_test:
      - expr: &firing count by (alertname, job) (ALERTS{alertstate="firing"})
        eval_time: 30m
        exp_samples: []
      - expr: *firing
        eval_time: 2h
        exp_samples:
          - {labels: '{alertname="ImkitImportNeverRan"}', value: 1}

  - name: a good night with expired tokens, and then no other
    interval: 5m
    input_series:
      - {series: imkit_import_last_run_timestamp_seconds, values: 60x400}
      - {series: imkit_import_duration_seconds, values: 20x400}
      - {series: imkit_import_file_timestamp_seconds, values: 30x400}
      - {series: imkit_import_exit_code, values: 0x400}
      - {series: imkit_import_revocation_withheld, values: 0x400}
      - {series: imkit_import_no_leavers_known, values: 0x400}
      - {series: imkit_import_waiting_users, values: 0x400}
      - {series: imkit_import_vanished_users, values: 0x400}
      - {series: imkit_import_tokens_expired, values: 300x400}
      - {series: 'imkit_import_tokens_expiring{within="24h"}', values: 40x400}
    promql_expr_test:
      # The next night may be running for its fifth hour.
      - {expr: *firing, eval_time: 29h, exp_samples: []}
      - expr: *firing
        eval_time: 31h
        exp_samples:
          - {labels: '{alertname="ImkitImportDidNotRun"}', value: 1}

  - name: jobs that ran an hour ago, each with its own trouble
    interval: 5m
    input_series:
      - {series: 'imkit_import_last_run_timestamp_seconds{job="old"}', values: 93700x400}
      - {series: 'imkit_import_duration_seconds{job="old"}', values: 20x400}
      - {series: 'imkit_import_file_timestamp_seconds{job="old"}', values: 30x400}
      - {series: 'imkit_import_last_run_timestamp_seconds{job="long"}', values: 93700x400}
      - {series: 'imkit_import_duration_seconds{job="long"}', values: 93600x400}
      - {series: 'imkit_import_file_timestamp_seconds{job="long"}', values: 30x400}
      - {series: 'imkit_import_exit_code{job="1"}', values: 1x400}
      - {series: 'imkit_import_exit_code{job="2"}', values: 2x400}
      - {series: 'imkit_import_exit_code{job="3"}', values: 3x400}
      - {series: 'imkit_import_exit_code{job="4"}', values: 4x400}
      - {series: 'imkit_import_exit_code{job="5"}', values: 5x400}
      - {series: 'imkit_import_waiting_users{job="5"}', values: 40x400}
      - {series: 'imkit_import_exit_code{job="143"}', values: 143x400}
      - {series: 'imkit_import_revocation_withheld{job="bad-id"}', values: 1x400}
      - {series: 'imkit_import_no_leavers_known{job="lost-state"}', values: 1x400}
      - {series: imkit_import_vanished_users, values: 2x400}
    promql_expr_test:
      - expr: *firing
        eval_time: 27h
        exp_samples:
          - {labels: '{alertname="ImkitImportOldExport", job="old"}', value: 1}
          - {labels: '{alertname="ImkitImportFailed", job="1"}', value: 1}
          - {labels: '{alertname="ImkitImportFailed", job="2"}', value: 1}
          - {labels: '{alertname="ImkitImportRanOutOfTime", job="143"}', value: 1}
          - {labels: '{alertname="ImkitImportRowsNotDone", job="3"}', value: 1}
          - {labels: '{alertname="ImkitImportUsersWait", job="5"}', value: 1}
          - {labels: '{alertname="ImkitImportRefused", job="4"}', value: 1}
          - {labels: '{alertname="ImkitImportRevokedNobody", job="bad-id"}', value: 1}
          - {labels: '{alertname="ImkitImportRevokedNobody", job="lost-state"}', value: 1}
          - {labels: '{alertname="ImkitImportUsersVanished"}', value: 1}

  - name: two jobs in one textfile folder, of which one has a label
    interval: 5m
    input_series:
      - {series: imkit_import_last_run_timestamp_seconds, values: 60x400}
      - {series: imkit_import_duration_seconds, values: 20x400}
      - {series: imkit_import_file_timestamp_seconds, values: 30x400}
      - {series: imkit_import_exit_code, values: 3x400}
      - {series: 'imkit_import_last_run_timestamp_seconds{import="shop"}', values: 93700x400}
      - {series: 'imkit_import_duration_seconds{import="shop"}', values: 20x400}
      - {series: 'imkit_import_file_timestamp_seconds{import="shop"}', values: 30x400}
      - {series: 'imkit_import_exit_code{import="shop"}', values: 2x400}
    promql_expr_test:
      - expr: count by (alertname, import) (ALERTS{alertstate="firing"})
        eval_time: 31h
        exp_samples:
          - {labels: '{alertname="ImkitImportDidNotRun"}', value: 1}
          - {labels: '{alertname="ImkitImportRowsNotDone"}', value: 1}
          - {labels: '{alertname="ImkitImportOldExport", import="shop"}', value: 1}
          - {labels: '{alertname="ImkitImportFailed", import="shop"}', value: 1}
