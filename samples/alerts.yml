# Prometheus rules for a job that runs once a day with --metrics. See docs/scheduling.md.
# Name this file under rule_files in prometheus.yml.
groups:
  - name: imkit-import
    rules:
      # The other rules need metrics, so they are silent while this one fires.
      # With several jobs, copy it for each, and put {import="NAME"} after the metric's name.
      - alert: ImkitImportNeverRan
        expr: absent(imkit_import_last_run_timestamp_seconds)
        for: 1h
        labels: {severity: critical}
        annotations:
          summary: The import has never run, or its metrics are not collected.
          description: Check the scheduler, and the setting metrics.

      # This leaves a day until the next night, and 6 hours for a night that is much longer than the last.
      - alert: ImkitImportDidNotRun
        expr: time() - imkit_import_last_run_timestamp_seconds > 30 * 3600
        labels: {severity: critical}
        annotations:
          summary: No import has ended for 30 hours.
          description: The job did not start, did not get its turn, or did not end. Read the scheduler's mail or log.

      # This is the export's age when the run began. Only a job that reads a file can have an old one.
      # Keep it the same as max-age in nightly.toml.
      - alert: ImkitImportOldExport
        expr: imkit_import_last_run_timestamp_seconds - imkit_import_duration_seconds - imkit_import_file_timestamp_seconds > 26 * 3600
        labels: {severity: critical}
        annotations:
          summary: The last run read an export that was over 26 hours old.
          description: New users cannot log in, and users who left still can. Check the export.

      - alert: ImkitImportFailed
        expr: imkit_import_exit_code != 0 != 3 != 4 != 5 != 143
        labels: {severity: critical}
        annotations:
          summary: The import stopped with exit code {{ $value }}.
          description: reports/latest.html says why. If the export failed, its error output is in the scheduler's mail or log.

      - alert: ImkitImportRanOutOfTime
        expr: imkit_import_exit_code == 143
        labels: {severity: warning}
        annotations:
          summary: The import was stopped before it had finished, as at the end of its time window.
          description: The next run does the rest. If this happens each night, give the job more time.

      - alert: ImkitImportRefused
        expr: imkit_import_exit_code == 4
        labels: {severity: critical}
        annotations:
          summary: A safety check refused the import, and nothing was written.
          description: Read reports/latest.html, and check the export. Do not retry automatically.

      - alert: ImkitImportUsersWait
        expr: imkit_import_waiting_users > 0
        labels: {severity: critical}
        annotations:
          summary: The import is over a limit, and {{ $value }} users wait for your decision.
          description: Read reports/latest.html. If the export is right, run the command with --approve that it shows.

      - alert: ImkitImportRowsNotDone
        expr: imkit_import_exit_code == 3
        labels: {severity: warning}
        annotations:
          summary: The import finished, but some rows are not done.
          description: reports/latest.html lists them, and says what to do.

      - alert: ImkitImportRevokedNobody
        expr: imkit_import_revocation_withheld == 1 or imkit_import_no_leavers_known == 1
        labels: {severity: warning}
        annotations:
          summary: The import could not tell who has left, so those users can still log in.
          description: The export may not list every user, or the state is new or lost. See reports/latest.html.

      - alert: ImkitImportUsersVanished
        expr: imkit_import_vanished_users > 0
        labels: {severity: warning}
        annotations:
          summary: The server had lost {{ $value }} users whom the state knows.
          description: If it was restored from a backup, other logins are wrong too. Run the job once with --repair.
