# Prometheus rules for a job that runs once a day with --metrics. See docs/scheduling.md.
# Name this file under rule_files in prometheus.yml.
groups:
  - name: imkit-import
    rules:
      # The other rules need metrics, so they are silent while this one fires.
      # With several jobs, copy it for each, and put that job's label after the metric's name.
      - alert: ImkitImportNeverRan
        expr: absent(imkit_import_last_run_timestamp_seconds)
        for: 1h
        labels: {severity: critical}
        annotations:
          summary: The import has never run, or its metrics are not collected.
          description: Check the scheduler, the export, and the path of the metrics file.

      # This leaves a day until the next night, and 6 hours for a night that is much longer than the last.
      - alert: ImkitImportDidNotRun
        expr: time() - imkit_import_last_run_timestamp_seconds > 30 * 3600
        labels: {severity: critical}
        annotations:
          summary: No import has ended for 30 hours.
          description: The export failed, or the job did not start or end. Read the scheduler's mail or log.

      # This is the export's age when the run began. Keep it the same as max-age in nightly.toml.
      - alert: ImkitImportOldExport
        expr: imkit_import_last_run_timestamp_seconds - imkit_import_duration_seconds - imkit_import_file_timestamp_seconds > 26 * 3600
        labels: {severity: critical}
        annotations:
          summary: The last run read an export that was over 26 hours old.
          description: New users cannot log in, and users who left still can. Check the export.

      - alert: ImkitImportFailed
        expr: imkit_import_exit_code != 0 and imkit_import_exit_code != 3 and imkit_import_exit_code != 4 and imkit_import_exit_code != 5
        labels: {severity: critical}
        annotations:
          summary: The import stopped with exit code {{ $value }}.
          description: Read the error in the scheduler's mail or log, fix it, and run again.

      - alert: ImkitImportRefused
        expr: imkit_import_exit_code == 4
        labels: {severity: critical}
        annotations:
          summary: A safety check refused the import, and nothing was written.
          description: Read the error and check the export. Do not retry automatically.

      - alert: ImkitImportUsersWait
        expr: imkit_import_waiting_users > 0
        labels: {severity: critical}
        annotations:
          summary: The import is over a limit, and {{ $value }} users wait for your decision.
          description: Run nightly.sh --plan, read plan.html, and if the export is right, run nightly.sh --force.

      - alert: ImkitImportRowsNotDone
        expr: imkit_import_exit_code == 3
        labels: {severity: warning}
        annotations:
          summary: The import finished, but some rows are not done.
          description: night.html lists them, and says what to do.

      - alert: ImkitImportRevokedNobody
        expr: imkit_import_revocation_withheld == 1 or imkit_import_no_leavers_known == 1
        labels: {severity: warning}
        annotations:
          summary: The import could not tell who has left, so those users can still log in.
          description: The export may not list every user, or the state is new or lost. See night.html.

      - alert: ImkitImportUsersVanished
        expr: imkit_import_vanished_users > 0
        labels: {severity: warning}
        annotations:
          summary: The server had lost {{ $value }} users whom the state knows.
          description: If it was restored from a backup, other logins are wrong too. Run nightly.sh --repair.
