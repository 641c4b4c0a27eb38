package script

import (
	"fmt"

	"go.starlark.net/starlark"

	"github.com/dmdbench/dmdbench/pixeltest"
	"github.com/dmdbench/dmdbench/station"
)

// defect points into the result, and copies nothing, since a part may have millions.
type defect pixeltest.Defect

func (d *defect) String() string {
	return fmt.Sprintf("defect(kind = %q, x = %d, y = %d)", d.Kind, d.X, d.Y)
}
func (*defect) Type() string            { return "defect" }
func (*defect) Freeze()                 {}
func (*defect) Truth() starlark.Bool    { return true }
func (d *defect) Hash() (uint32, error) { return uint32(d.Y<<16 ^ d.X), nil }
func (*defect) AttrNames() []string     { return []string{"kind", "x", "y"} }

func (d *defect) Attr(name string) (starlark.Value, error) {
	switch name {
	case "kind":
		return starlark.String(d.Kind), nil
	case "x":
		return starlark.MakeInt(d.X), nil
	case "y":
		return starlark.MakeInt(d.Y), nil
	}
	return nil, starlark.NoSuchAttrError("a defect has kind, x and y, and no " + name)
}

// mirrors stops a script that asks too early, or after a capture that proved nothing. An empty list would then
// look like a good part, and any other would fail the part for the bench's fault.
func (r *runner) mirrors(args unpack) ([]pixeltest.Defect, []pixeltest.Finding, error) {
	if err := args(); err != nil {
		return nil, nil, err
	}
	defects, findings, judged := r.session.Mirrors()
	if !judged {
		line := r.lineOf(r.thread.CallFrame(1).Pos)
		function := r.thread.CallFrame(0).Name
		r.session.Doubt(fmt.Sprintf("%s calls %s(), but check_mirrors() has not yet judged the mirrors", line, function))
		return nil, nil, station.ErrStopped
	}
	return defects, findings, nil
}

func (r *runner) defects(args unpack) (starlark.Value, error) {
	defects, _, err := r.mirrors(args)
	if err != nil {
		return nil, err
	}
	if err := r.memory.need(float64(len(defects) * itemBytes)); err != nil {
		return nil, err
	}
	list := make([]starlark.Value, len(defects))
	for i := range defects {
		list[i] = (*defect)(&defects[i])
	}
	return starlark.NewList(list), nil
}

func (r *runner) findings(args unpack) (starlark.Value, error) {
	const findingBytes = 4 * entryBytes
	_, findings, err := r.mirrors(args)
	if err != nil {
		return nil, err
	}
	if err := r.memory.need(float64(len(findings) * findingBytes)); err != nil {
		return nil, err
	}
	list := make([]starlark.Value, len(findings))
	for i, f := range findings {
		list[i] = newStruct(starlark.StringDict{
			"kind": starlark.String(f.Kind), "x": starlark.MakeInt(f.X), "y": starlark.MakeInt(f.Y),
			"width": starlark.MakeInt(f.Width), "height": starlark.MakeInt(f.Height),
			"mirrors": starlark.MakeInt(f.Mirrors), "contrast": starlark.Float(f.Contrast),
		})
	}
	return starlark.NewList(list), nil
}
