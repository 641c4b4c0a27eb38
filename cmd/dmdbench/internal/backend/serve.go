package backend

import (
	"context"
	"fmt"
	"net"
	"net/http"
	"time"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/dmd/bus"
	"github.com/dmdbench/dmdbench/fixture/sim"
)

// SimEvent is something that an observer at the simulated bench would see.
type SimEvent = sim.Event

// SimServer is a simulated bench that other processes can use.
type SimServer struct {
	// Fixture and Camera are the values for a [Spec].
	Fixture string `json:"fixture"`
	Camera  string `json:"camera"`
	// Meter is the light meter's VISA resource.
	Meter string `json:"meter"`

	events chan SimEvent
	bench  *sim.Bench
}

// NewSimServer checks a spec and starts its simulator, which is not yet served. Its part
// follows the protocol description in a file, if one is named.
func NewSimServer(spec SimSpec, part *dmd.Part, protocol string) (_ *SimServer, err error) {
	var description *bus.Description
	if protocol != "" {
		description, err = loadDescription(protocol, part)
		if err != nil {
			return nil, err
		}
	}
	// Events beyond these are dropped, so that a reader that has stopped cannot stop the fixture.
	const maxQueuedEvents = 1 << 14
	s := &SimServer{events: make(chan SimEvent, maxQueuedEvents)}
	s.bench, err = spec.start(part, description, func(e SimEvent) {
		select {
		case s.events <- e:
		default:
		}
	})
	return s, err
}

// Serve offers the fixture on a pseudo-terminal and the camera and meter on loopback, calls ready,
// and then reports each event until ctx ends.
func (s *SimServer) Serve(ctx context.Context, ready func(), report func(SimEvent)) error {
	defer s.bench.Close()
	port, err := s.bench.ServePTY(ctx)
	if err != nil {
		return err
	}
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", "127.0.0.1:0")
	if err != nil {
		return fmt.Errorf("cannot serve the camera on loopback: %w", err)
	}
	routes := http.NewServeMux()
	routes.Handle("GET /snapshot.png", s.bench.Camera())
	server := &http.Server{Handler: routes, ReadHeaderTimeout: 10 * time.Second}
	defer server.Close()
	go func() { _ = server.Serve(listener) }() // ends when the server is closed

	s.Meter, err = listenForMeter(ctx, s.bench)
	if err != nil {
		return err
	}
	s.Fixture = "serial:" + port
	s.Camera = "http://" + listener.Addr().String() + "/snapshot.png"
	ready()
	for ctx.Err() == nil || len(s.events) > 0 {
		select {
		case e := <-s.events:
			report(e)
		case <-ctx.Done():
		}
	}
	return nil
}
