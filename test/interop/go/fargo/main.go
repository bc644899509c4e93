// Drives hudl/fargo. Usage: fargo SERVICE_URL xml|json
//
// Each line on stdin is a command. Its answer on stdout is its number and a JSON value.
package main

import (
	"bufio"
	"encoding/json"
	"fmt"
	"os"
	"strings"

	"github.com/hudl/fargo"
	"github.com/op/go-logging"
)

type found struct {
	App      string           `json:"app"`
	ID       string           `json:"id"`
	HostName string           `json:"hostName"`
	Port     int              `json:"port"`
	Status   fargo.StatusType `json:"status"`
	Metadata map[string]any   `json:"metadata"`
}

func describe(instances []*fargo.Instance) []found {
	all := []found{}
	for _, i := range instances {
		all = append(all, found{i.App, i.Id(), i.HostName, i.Port, i.Status, i.Metadata.GetMap()})
	}
	return all
}

func ownInstance() *fargo.Instance {
	own := &fargo.Instance{
		InstanceId:     "127.0.0.1:billing:9090",
		App:            "BILLING",
		HostName:       "127.0.0.1",
		IPAddr:         "127.0.0.1",
		VipAddress:     "billing",
		Port:           9090,
		PortEnabled:    true,
		Status:         fargo.UP,
		DataCenterInfo: fargo.DataCenterInfo{Name: fargo.MyOwn},
	}
	own.SetMetadataString("team", "R&D <订单>")
	return own
}

func listAll(eureka *fargo.EurekaConnection) ([]found, error) {
	apps, err := eureka.GetApps()
	if err != nil {
		return nil, err
	}
	all := []found{}
	for _, app := range apps {
		// GetApps only logs metadata that it cannot read.
		if err := app.ParseAllMetadata(); err != nil {
			return nil, err
		}
		all = append(all, describe(app.Instances)...)
	}
	return all, nil
}

func run(eureka *fargo.EurekaConnection, own *fargo.Instance, words []string) (any, error) {
	switch words[0] {
	case "register":
		return "ok", eureka.RegisterInstance(own)
	case "renew":
		return "ok", eureka.HeartBeatInstance(own)
	case "cancel":
		return "ok", eureka.DeregisterInstance(own)
	case "status":
		return "ok", eureka.UpdateInstanceStatus(own, fargo.StatusType(words[1]))
	case "metadata":
		return "ok", eureka.AddMetadataString(own, words[1], words[2])
	case "app":
		app, err := eureka.GetApp(words[1])
		if err != nil {
			return nil, err
		}
		return describe(app.Instances), nil
	case "vip":
		instances, err := eureka.GetInstancesByVIPAddress(words[1], false, fargo.ThatAreUp)
		return describe(instances), err
	case "apps":
		return listAll(eureka)
	}
	return nil, fmt.Errorf("unknown command %q", words[0])
}

func main() {
	logging.SetLevel(logging.ERROR, "fargo")
	eureka := fargo.NewConn(os.Args[1])
	eureka.UseJson = os.Args[2] == "json"
	own := ownInstance()
	lines := bufio.NewScanner(os.Stdin)
	for number := 1; lines.Scan(); number++ {
		answer, err := run(&eureka, own, strings.Fields(lines.Text()))
		if err != nil {
			status, _ := fargo.HTTPResponseStatusCode(err)
			answer = map[string]any{"error": err.Error(), "status": status}
		}
		text, err := json.Marshal(answer)
		if err != nil {
			panic(err)
		}
		fmt.Printf("%d %s\n", number, text)
	}
}
