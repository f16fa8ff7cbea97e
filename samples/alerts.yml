# Prometheus rules for a job that runs once a day with --metrics. See docs/scheduling.md.
# Name this file under rule_files in prometheus.yml.
groups:
  - name: imkit-import
    rules:
      # The other rules need metrics, so they are silent while this one fires.
      - alert: ImkitImportNeverRan
        expr: absent(imkit_import_last_run_timestamp_seconds)
        for: 1h
        labels: {severity: critical}
        annotations:
          summary: The import has never run, or its metrics are not collected.
          description: Check the scheduler, the export, and the path of the metrics file.

      - alert: ImkitImportDidNotRun
        expr: time() - imkit_import_last_run_timestamp_seconds > 26 * 3600
        labels: {severity: critical}
        annotations:
          summary: No import has ended for 26 hours.
          description: The export failed, or the job did not start or end. Read the scheduler's mail or log.

      # Keep this the same as max-age in nightly.toml.
      - alert: ImkitImportOldExport
        expr: time() - imkit_import_file_timestamp_seconds > 26 * 3600
        labels: {severity: critical}
        annotations:
          summary: The export that was last read is over 26 hours old.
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

      - alert: ImkitImportTokensExpired
        expr: imkit_import_tokens_expired > 0
        labels: {severity: warning}
        annotations:
          summary: The export has {{ $value }} tokens that have expired.
          description: Those users cannot log in. Issue new tokens.

      - alert: ImkitImportTokensExpireSoon
        expr: imkit_import_tokens_expiring{within="24h"} > 0
        labels: {severity: warning}
        annotations:
          summary: The export has {{ $value }} tokens that expire within 24 hours.
          description: Issue new tokens before the next import.
