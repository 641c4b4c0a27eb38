package station

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/fixture"
)

// standardStep is a step of every inspection. It is skipped on a device that lacks what it needs.
type standardStep struct {
	name  string
	needs Ability
	do    func(*Session, context.Context) error
	// inScript replaces do when a script runs the step, since the next step may not follow.
	inScript func(*Session, context.Context) error
}

// standardSteps are the steps between identify and power down, in order.
func standardSteps() []standardStep {
	return []standardStep{
		{name: StepPowerUp, needs: Power, do: (*Session).checkLightAndPowerUp, inScript: (*Session).PowerUp},
		{name: StepElectrical, needs: Rails, do: (*Session).electrical},
		{name: StepTemperature, needs: Temperature, do: (*Session).temperature},
		{name: StepControlBus, needs: ControlBus, do: (*Session).controlBus},
		{name: StepOptical, do: (*Session).optical},
	}
}

// StepNames returns the steps of an inspection, in order.
func StepNames() []string {
	names := []string{StepIdentify}
	for _, step := range standardSteps() {
		names = append(names, step.name)
	}
	return append(names, StepPowerDown)
}

// ifAble returns a step that is skipped unless the device has what it needs.
func (r *Session) ifAble(needs Ability, do func(*Session, context.Context) error) func(context.Context) error {
	return func(ctx context.Context) error {
		if !r.Can(needs) {
			return skipped(r.unreachable())
		}
		return do(r, ctx)
	}
}

func (r *Session) inspect(ctx context.Context) {
	for _, step := range standardSteps() {
		r.next(ctx, step.name, r.ifAble(step.needs, step.do))
	}
}

// prepare powers the part and checks its health, for work that may never light it.
func (r *Session) prepare(ctx context.Context) {
	r.next(ctx, StepPowerUp, r.ifAble(Power, (*Session).powerUp))
	r.next(ctx, StepElectrical, r.ifAble(Rails, (*Session).electrical))
	r.next(ctx, StepTemperature, r.ifAble(Temperature, (*Session).temperature))
}

// Standard runs one of an inspection's own steps, by name, as a [Session.Step].
func (r *Session) Standard(ctx context.Context, name string) (dmd.Verdict, error) {
	powerDown := standardStep{name: StepPowerDown, needs: Power, do: (*Session).checkHealthAndPowerDown}
	steps := append(standardSteps(), powerDown)
	i := slices.IndexFunc(steps, func(step standardStep) bool { return step.name == name })
	if i < 0 {
		return "", fmt.Errorf("there is no step %q", name)
	}
	do := steps[i].do
	if steps[i].inScript != nil {
		do = steps[i].inScript
	}
	outcome, err := r.Step(ctx, name, 0, r.ifAble(steps[i].needs, do))
	if name == StepOptical {
		r.judged.mirrors = slices.Contains([]dmd.Verdict{dmd.Pass, dmd.Warn, dmd.Fail}, outcome)
	}
	return outcome, err
}

func (r *Session) checkLightAndPowerUp(ctx context.Context) error {
	if err := r.checkLight(); err != nil {
		return err
	}
	return r.powerUp(ctx)
}

func (r *Session) identify(ctx context.Context) error {
	if r.job.Part == nil {
		return errors.New("the job has no part. Set its Part")
	}
	if err := r.checkMarking(); err != nil {
		return err
	}
	device, err := r.station.open(ctx)
	if err != nil {
		return err
	}
	r.device = device
	selfPowered := !r.Can(Power)
	r.railsUp = selfPowered
	r.result.Video = selfPowered
	switch device := device.(type) {
	case *fixture.Client:
		err = r.selectPart(ctx, device)
	case Controller:
		err = r.selectOnController(ctx, device)
	case Screen:
		r.result.Display = r.station.DisplayName
		err = device.Attach(ctx, r.job.Part.Array)
	}
	if err != nil {
		return err
	}
	// A part that is too hot or cold is refused before it is powered.
	_, err = r.Temperatures(ctx)
	return err
}

// selectPart tells the FPGA fixture which part it holds, and how to talk to it.
func (r *Session) selectPart(ctx context.Context, client *fixture.Client) error {
	identity := client.Identity()
	r.result.Fixture = &identity
	r.result.Simulated = identity.Simulated
	if err := client.Select(ctx, r.job.Part); err != nil {
		return err
	}
	if r.station.Protocol == nil {
		return nil
	}
	description := r.station.Protocol(r.job.Part, identity.Simulated)
	if description == nil {
		return nil
	}
	if err := client.Describe(description); err != nil {
		return err
	}
	r.result.Protocol, r.result.ProtocolSHA256 = description.Name, description.SHA256
	return nil
}

// finish powers down and closes the device, whatever has happened.
func (r *Session) finish(run context.Context) {
	ctx := context.WithoutCancel(run)
	// The rails fall before any event goes out, in case its listener is stuck.
	start := time.Now()
	err := catchPanic(func() error { return r.makeSafe(ctx) })
	err = cmp.Or(r.guard.stop(), err)
	switch {
	case r.Can(Power):
		r.noteSocket(ctx, !r.powered.Load() && err == nil)
	case r.device != nil:
		_ = r.device.Idle(ctx) // the result does not depend on it, and the display's owner has the power switch
		err = errors.Join(err, r.restore(ctx))
	}
	if controller := r.Controller(); controller != nil {
		r.result.LinkBytes = controller.Traffic()
	}
	r.station.release(r.device)
	r.guard.report(run)

	if r.device == nil {
		r.skip(StepPowerDown, "there was no connection to the fixture")
		return
	}
	if !r.Can(Power) && err == nil {
		r.skip(StepPowerDown, r.unreachable())
		return
	}
	if !r.everPowered && err == nil {
		r.skip(StepPowerDown, "the socket was never powered")
		return
	}
	if errors.Is(err, fixture.ErrLinkLost) {
		err = errors.New("the power-down could not be confirmed. " +
			"The fixture parks and powers down by itself within 2 s of losing the connection")
	}
	_, _ = r.perform(ctx, StepPowerDown, start, func(context.Context) error { return err })
}

// noteSocket records whether the socket is off after a power-down. The FPGA fixture is asked.
func (r *Session) noteSocket(ctx context.Context, off bool) {
	mayBePowered := r.everPowered
	if client := r.Fixture(); client != nil {
		status, err := client.Status(ctx)
		off = err == nil && !status.Powered
		mayBePowered = mayBePowered || status.Powered
		r.result.LinkBytes = client.Traffic()
	}
	r.result.SafeToRemove = off
	r.powered.Store(!off && mayBePowered)
}
