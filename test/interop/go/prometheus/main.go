// Runs one refresh of Prometheus's Eureka discovery and prints the targets' labels as JSON.
// Nothing is scraped. Usage: prometheus SERVICE_URL
package main

import (
	"context"
	"encoding/json"
	"log"
	"log/slog"
	"os"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/common/model"
	"github.com/prometheus/prometheus/discovery"
	"github.com/prometheus/prometheus/discovery/eureka"
	"github.com/prometheus/prometheus/discovery/targetgroup"
)

// A failed refresh shows only in the log, and would be tried again for ever.
type fatalWriter struct{}

func (fatalWriter) Write(line []byte) (int, error) {
	log.Fatal(string(line))
	return len(line), nil
}

func main() {
	config := eureka.DefaultSDConfig
	config.Server = os.Args[1]
	metrics := prometheus.NewRegistry()
	discoverer, err := config.NewDiscoverer(discovery.DiscovererOptions{
		Logger:  slog.New(slog.NewTextHandler(fatalWriter{}, &slog.HandlerOptions{Level: slog.LevelError})),
		Metrics: config.NewDiscovererMetrics(metrics, discovery.NewRefreshMetrics(metrics)),
	})
	if err != nil {
		log.Fatal(err)
	}
	updates := make(chan []*targetgroup.Group)
	go discoverer.Run(context.Background(), updates)
	targets := []model.LabelSet{}
	for _, group := range <-updates {
		targets = append(targets, group.Targets...)
	}
	if err := json.NewEncoder(os.Stdout).Encode(targets); err != nil {
		log.Fatal(err)
	}
}
