package station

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
