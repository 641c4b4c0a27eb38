package pixeltest

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"image/png"
	"os"
	"path/filepath"
	"strings"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/internal/outfile"
	"github.com/dmdbench/dmdbench/internal/textfile"
)

const (
	planFile    = "plan.json"
	maxPlanFile = 1 << 20
)

// save refuses, unless told to, to replace a different plan, which photographs kept beside it may depend on.
func (p Plan) save(dir string, replace bool) error {
	data, err := json.MarshalIndent(p, "", "  ")
	if err != nil {
		return err
	}
	data = append(data, '\n')
	path := filepath.Join(dir, planFile)
	if old, err := os.ReadFile(path); err == nil && !replace && !bytes.Equal(old, data) {
		return fmt.Errorf("%s holds a different plan; choose another folder, or delete that file", path)
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	return outfile.Bytes(path, 0o666, data)
}

// Export writes the plan to dir as plan.json, with a gray PNG of each pattern. It refuses
// to replace a different plan.
func (p Plan) Export(dir string) error {
	if err := p.save(dir, false); err != nil {
		return err
	}
	written := map[string]bool{}
	for _, s := range p.Shots {
		if written[s.Pattern] {
			continue
		}
		written[s.Pattern] = true
		pattern, err := p.Pattern(s)
		if err != nil {
			return err
		}
		var file bytes.Buffer
		if err := png.Encode(&file, pattern.Render()); err != nil {
			return err
		}
		if err := outfile.Bytes(filepath.Join(dir, filepath.Base(s.Pattern)), 0o666, file.Bytes()); err != nil {
			return err
		}
	}
	return nil
}

// ReadPlan reads a plan file and checks that it suits the part.
func ReadPlan(path string, part *dmd.Part) (Plan, error) {
	data, err := textfile.Read(path, maxPlanFile)
	if err != nil {
		return Plan{}, err
	}
	return parsePlan(path, data, part)
}

// UnmarshalJSON fills in what a shot may leave out: the lamp is on, the exposure is 1,
// and the spec follows from the pattern's file name.
func (s *Shot) UnmarshalJSON(data []byte) error {
	type fields Shot
	*s = Shot{Light: true, Exposure: 1}
	if err := json.Unmarshal(data, (*fields)(s)); err != nil {
		return fmt.Errorf("a shot is malformed: %s", strings.TrimPrefix(err.Error(), "json: "))
	}
	if s.Spec == "" {
		s.Spec = stemSpec.Replace(strings.ToLower(s.Pattern))
	}
	return nil
}

func parsePlan(name string, data []byte, part *dmd.Part) (p Plan, err error) {
	text, err := textfile.Decode(name, data)
	if err != nil {
		return p, err
	}
	if err := json.Unmarshal([]byte(text), &p); err != nil {
		var offset int64
		if e, ok := errors.AsType[*json.SyntaxError](err); ok {
			offset = e.Offset
		} else if e, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
			offset = e.Offset
		}
		line := 0
		if offset > 0 {
			line = 1 + strings.Count(text[:min(int(offset), len(text))], "\n")
		}
		return p, textfile.Errorf(name, line, "%w; use the plan.json that `dmdbench patterns export` wrote", err)
	}
	if _, err := p.validate(part); err != nil {
		return p, textfile.Errorf(name, 0, "%w", err)
	}
	return p, nil
}
