package station

// Attend is [Session.Attend].
func (e *Eye) Attend() { e.session.Attend() }
