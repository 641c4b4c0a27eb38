package backend

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"net"
	"slices"
	"strings"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/scpi"
	"github.com/dmdbench/dmdbench/fixture/sim"
	"github.com/dmdbench/dmdbench/internal/suggest"
	"github.com/dmdbench/dmdbench/station"
)

// simMeter is the name of the simulator's light meter, unless the settings give that to another instrument.
const simMeter = "lux"

// instruments returns the function that opens those of the settings, and no others.
func (b *Bench) instruments(settings map[string]scpi.Config) func(context.Context, string) (station.Instrument, error) {
	return func(ctx context.Context, name string) (station.Instrument, error) {
		named := map[string]scpi.Config{}
		if b.sim != nil {
			named[simMeter] = scpi.Config{Resource: "sim"}
		}
		for key, config := range settings {
			named[strings.ToLower(key)] = config
		}
		config, known := named[name]
		if !known {
			remedy := `name it under [instruments], as in lux = "TCPIP0::HOST::5025::SOCKET"`
			if len(named) > 0 {
				remedy = suggest.Hint(name, slices.Sorted(maps.Keys(named))) + ", or " + remedy
			}
			return nil, fmt.Errorf("the settings have no instrument %.60q; %s", name, remedy)
		}
		dial := config.Dial
		if config.IsSim() {
			dial = b.dialSimMeter
		}
		conn, err := scpi.Open(ctx, name, config, dial)
		if err != nil {
			return nil, err
		}
		return conn, nil
	}
}

func (b *Bench) dialSimMeter(context.Context) (io.ReadWriteCloser, error) {
	if b.sim == nil {
		return nil, errors.New("the simulated meter needs --fixture sim. Name a real meter in the settings")
	}
	host, meter := net.Pipe()
	go serveMeter(b.sim, meter)
	return host, nil
}

func serveMeter(bench *sim.Bench, conn net.Conn) {
	defer conn.Close()
	_ = bench.ServeMeter(conn) // ends when the client closes its end
}

// listenForMeter serves the simulator's meter on loopback until ctx ends, and returns its VISA resource.
func listenForMeter(ctx context.Context, bench *sim.Bench) (string, error) {
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", "127.0.0.1:0")
	if err != nil {
		return "", fmt.Errorf("cannot serve the light meter on loopback: %w", err)
	}
	context.AfterFunc(ctx, func() { _ = listener.Close() })
	go func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			go func() {
				defer context.AfterFunc(ctx, func() { _ = conn.Close() })()
				serveMeter(bench, conn)
			}()
		}
	}()
	return fmt.Sprintf("TCPIP0::127.0.0.1::%d::SOCKET", listener.Addr().(*net.TCPAddr).Port), nil
}
