package station

import (
	"cmp"

	"github.com/dmdbench/dmdbench/dmd"
)

// noteMarking records what the job's marking says of the part.
func (r *Session) noteMarking() {
	part := r.job.Part
	marking, err := dmd.ParseMarking(r.job.Serial, append([]*dmd.Part{part}, r.station.KnownParts...)...)
	if err != nil {
		marking = dmd.Marking{} // the serial is taken as it is, and says nothing
	}
	r.result.Orderable = cmp.Or(marking.Orderable, r.job.Orderable)
	r.result.SerialCodes = part.DecodeSerial(marking.Serial)
}

// checkMarking refuses a job whose part is not the chip in the socket, as far as the serial and
// the adapter's ID can tell. Any serial that is not another part's marking is taken as it is.
func (r *Session) checkMarking() error {
	looser, err := r.job.Part.CheckAdapter()
	if err != nil {
		return err
	}
	r.result.Looser = looser
	return r.job.Part.CheckMarking(r.job.Serial, r.station.KnownParts...)
}
