package summary

import (
	"io"
	"strings"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/common/expfmt"
)

// WriteMetrics writes the totals in Prometheus's text format. All are gauges, since each
// run starts from zero.
func (r *Run) WriteMetrics(w io.Writer) error {
	registry := prometheus.NewRegistry()
	jobLabel := prometheus.Labels{}
	if r.MetricsLabel != "" {
		jobLabel["import"] = strings.ToValidUTF8(r.MetricsLabel, "?")
	}
	labelledGauge := func(name, help string, labels ...string) *prometheus.GaugeVec {
		vec := prometheus.NewGaugeVec(prometheus.GaugeOpts{Namespace: "imkit_import", Name: name, Help: help, ConstLabels: jobLabel}, labels)
		registry.MustRegister(vec)
		return vec
	}
	gauge := func(name, help string, value float64) {
		withoutLabels := labelledGauge(name, help).WithLabelValues()
		withoutLabels.Set(value)
	}

	rows := labelledGauge("rows", "Rows and revocations of the last run, by status.", "status")
	for _, status := range Statuses {
		rows.WithLabelValues(string(status)).Set(float64(r.Tally.Count(status)))
	}
	expiring := labelledGauge("tokens_expiring", "Tokens in the file that still work and expire within the given time.", "within")
	expiring.WithLabelValues("24h").Set(float64(r.Tally.Expiry.Within(1)))
	expiring.WithLabelValues("7d").Set(float64(r.Tally.Expiry.Within(7)))

	gauge("tokens_expired", "Tokens in the file that have expired.", float64(r.Tally.Expiry.Expired()))
	gauge("requests", "Requests sent by the last run.", float64(r.Stats.Requests))
	gauge("throttled_requests", "Requests of the last run that were answered 429.", float64(r.Stats.Throttled))
	gauge("revocation_withheld", "1 if the last run revoked no leaver, since the file may not list every user.", oneIf(r.RevocationWithheld()))
	gauge("duration_seconds", "How long the last run took.", r.Duration.Seconds())
	gauge("exit_code", "The exit code of the last run.", float64(r.ExitCode))
	gauge("last_run_timestamp_seconds", "When the last run ended.", float64(r.Started.Add(r.Duration).Unix()))
	gauge("no_leavers_known", "1 if the last run was to revoke leavers, and its state was new or empty.", oneIf(r.Stats.NoLeaversKnown))
	if !r.File.Modified.IsZero() {
		gauge("file_timestamp_seconds", "When the last run's file was last written.", float64(r.File.Modified.Unix()))
	}
	effects := labelledGauge("effects", "Users whose login the last run set out to change, or would have if it was refused.", "effect")
	for _, effect := range r.Effects {
		effects.WithLabelValues(effect.Name).Set(float64(effect.Count))
	}
	gauge("waiting_users", "Users who wait for a person, since the last run was over a limit.", float64(r.Waiting.Count))
	gauge("vanished_users", "Users whom the state knew, and the server no longer had in the last run.", float64(r.Stats.Vanished))

	families, err := registry.Gather()
	if err != nil {
		return err
	}
	for _, family := range families {
		if _, err := expfmt.MetricFamilyToText(w, family); err != nil {
			return err
		}
	}
	return nil
}

func oneIf(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}
