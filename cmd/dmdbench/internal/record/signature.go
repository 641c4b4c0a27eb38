package record

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/pixeltest"
	"github.com/dmdbench/dmdbench/station"
)

// partsInARow is how many different parts must share a signature before the bench is taken to be its cause.
const partsInARow = 3

// The ends of a line may differ by a share of the array, or by a few mirrors on a small one, since the
// camera can leave the last ones in doubt. Both are our choice.
const endShare, endMirrors = 0.02, 8

// earlierPart is a part's latest run that judged its mirrors.
type earlierPart struct {
	serial   string
	findings []pixeltest.Finding
}

// checkSignature makes a run a bench error if a fault that a contact could cause is where the parts
// before it had the same one. The run keeps its defects, findings and other reasons.
func checkSignature(ctx context.Context, tx *sql.Tx, r *Record, array dmd.Array) error {
	suspects := slices.DeleteFunc(slices.Clone(r.Findings), func(f pixeltest.Finding) bool {
		return !f.MayBeContact(array)
	})
	if len(suspects) == 0 || r.Reference != nil {
		return nil
	}
	parts, err := partsBefore(ctx, tx, *r)
	if err != nil || len(parts) < partsInARow-1 {
		return err
	}
	var serials []string
	for _, part := range slices.Backward(parts) {
		serials = append(serials, part.serial)
		suspects = slices.DeleteFunc(suspects, func(f pixeltest.Finding) bool {
			isSame := func(old pixeltest.Finding) bool { return sameSignature(f, old, array) }
			return !slices.ContainsFunc(part.findings, isSame)
		})
	}
	if len(suspects) == 0 {
		return nil
	}
	r.Verdict = dmd.Error
	r.Reasons = slices.Insert(r.Reasons, 0, fmt.Sprintf(
		"%d different parts in a row (%s and this one) have the same fault: %s. The bench is the likely cause. "+
			"Check the socket, the cable and the adapter. Then test these parts again.",
		partsInARow, strings.Join(serials, ", "), suspects[0]))
	return nil
}

// partsBefore returns the latest other parts of a run's type whose mirrors its socket judged, newest first.
// It reads no defects, since there may be many thousands.
func partsBefore(ctx context.Context, tx *sql.Tx, r Record) (parts []earlierPart, err error) {
	rows, err := tx.QueryContext(ctx, `
		SELECT serial, coalesce(document -> 'findings', '[]'), coalesce(document -> 'steps', '[]')
		FROM runs JOIN results ON run = id
		WHERE station = ? AND part = ? AND results.simulated = ? AND serial_key <> ?
			AND method <> '' AND verdict IN (?, ?, ?)
			AND id NOT IN (SELECT run FROM voids) AND id NOT IN (SELECT run FROM received)
			AND id NOT IN (SELECT run FROM bench_checks) AND coalesce(document ->> 'socket', '') = ?
		ORDER BY runs.seq DESC`,
		r.Station, r.Part, r.Simulated, SerialKey(r.Serial), dmd.Pass, dmd.Fail, dmd.Error, r.Socket)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	for len(parts) < partsInARow-1 && rows.Next() {
		var part earlierPart
		var steps []station.Step
		var findingsJSON, stepsJSON []byte
		if err := rows.Scan(&part.serial, &findingsJSON, &stepsJSON); err != nil {
			return nil, err
		}
		if err := errors.Join(json.Unmarshal(findingsJSON, &part.findings), json.Unmarshal(stepsJSON, &steps)); err != nil {
			return nil, err
		}
		counted := slices.ContainsFunc(parts, func(p earlierPart) bool {
			return SerialKey(p.serial) == SerialKey(part.serial)
		})
		if !counted && slices.ContainsFunc(steps, judgedMirrors) {
			parts = append(parts, part)
		}
	}
	return parts, rows.Err()
}

// judgedMirrors goes by the step, since a run's verdict may have another cause.
func judgedMirrors(s station.Step) bool {
	return strings.HasSuffix(s.Name, station.StepOptical) && (Judged(s.Outcome) || s.Outcome == dmd.Warn)
}

// sameSignature reports whether two findings are on the same lines, and end at about the same places.
func sameSignature(a, b pixeltest.Finding, array dmd.Array) bool {
	if a.Kind != b.Kind || a.Every != b.Every {
		return false
	}
	if a.Every > 0 {
		shift := a.X - b.X
		if a.Kind == pixeltest.EveryNthRow {
			shift = a.Y - b.Y
		}
		if shift%a.Every != 0 {
			return false
		}
	}
	return sameSpan(a.X, a.Width, b.X, b.Width, array.Columns) && sameSpan(a.Y, a.Height, b.Y, b.Height, array.Rows)
}

// sameSpan is exact across a line, and has a tolerance along one: where a span covers half of the array's side.
func sameSpan(start, length, otherStart, otherLength, side int) bool {
	tolerance := 0
	if 2*max(length, otherLength) >= side {
		tolerance = max(int(endShare*float64(side)), endMirrors)
	}
	near := func(a, b int) bool { return max(a-b, b-a) <= tolerance }
	return near(start, otherStart) && near(start+length, otherStart+otherLength)
}
