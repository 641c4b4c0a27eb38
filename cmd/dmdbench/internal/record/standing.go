package record

import (
	"fmt"
	"slices"
	"strings"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/internal/plain"
	"github.com/dmdbench/dmdbench/station"
)

// Standing is what all of a part's runs and reviews come to. A run's verdict never changes, and this does.
type Standing string

// A part is good only if its standing is [Good].
const (
	Untested Standing = "open" // no run has passed or failed it
	Good     Standing = "pass"
	Failed   Standing = "fail"
	Held     Standing = "held" // it failed, and then passed the same checks, so it needs a review
)

// Judged reports whether a verdict is on the part, and not on the bench.
func Judged(v dmd.Verdict) bool { return v == dmd.Pass || v == dmd.Fail }

// Part is one DMD: a base type and a serial number, whatever profile or station tested it.
type Part struct {
	Type      string
	Serial    string // as its first run spelt it
	Simulated bool
	Standing  Standing
	// Runs are in the order in which they were made, void ones too.
	Runs []Summary
	// First is the first run to pass or fail it. If none did, it is the latest run that is not void.
	First Summary
	// Basis is the run that the standing rests on: the latest failure that no review has released, or else the latest
	// run to pass or fail it, or else the same as First.
	Basis Summary
	// Review is the one that gives the standing, if any does.
	Review *Review
	// Failures are the IDs of the failed runs that no review has released.
	Failures []string
}

// Key tells parts apart.
func (p *Part) Key() PartKey {
	return PartKey{strings.ToUpper(p.Type), SerialKey(p.Serial), p.Simulated}
}

// PartKey is equal for the runs of one part.
type PartKey struct {
	baseType, serial string
	simulated        bool
}

// PartsOf returns the parts that some runs tested, in the order that they came. A void run brings none, nor does
// a check of the bench. A part that is good only by its runs outside the lots of these runs is given as open.
func PartsOf(runs []Summary) (parts []*Part) {
	lots := map[PartKey][]string{}
	for _, r := range runs {
		if !r.Counts() {
			continue
		}
		key := r.History.Key()
		if lots[key] == nil {
			parts = append(parts, r.History)
		}
		if !slices.Contains(lots[key], LotKey(r.Lot)) {
			lots[key] = append(lots[key], LotKey(r.Lot))
		}
	}
	for i, p := range parts {
		parts[i] = p.inLots(lots[p.Key()])
	}
	return parts
}

// inLots returns the part as some lots count it. A pass elsewhere says nothing of the part as these lots
// delivered it, but a failure stands everywhere.
func (p *Part) inLots(lotKeys []string) *Part {
	if p.Standing != Good || slices.Contains(lotKeys, "") {
		return p
	}
	untested := *p
	untested.Standing = Untested
	untested.Review = nil
	for _, r := range p.Runs {
		if !r.Counts() || !slices.Contains(lotKeys, LotKey(r.Lot)) {
			continue
		}
		if r.judged || r.Decision == Accept {
			return p
		}
		untested.First = r
		untested.Basis = r
	}
	return &untested
}

// Counts reports whether a run counts in yields.
func (r Summary) Counts() bool { return !r.Void && !r.Reference }

// Counts reports whether a run counts in yields.
func (r Record) Counts() bool { return r.Void == nil && r.Reference == nil }

// CountsAsSimulated reports whether a lot's figures come from its simulated runs. They do only if
// no real run has passed or failed.
func CountsAsSimulated(runs []Summary) bool {
	return slices.ContainsFunc(runs, func(r Summary) bool { return r.Counts() && r.Simulated }) &&
		!slices.ContainsFunc(runs, func(r Summary) bool { return r.Counts() && !r.Simulated && Judged(r.Verdict) })
}

// Tally counts parts by their standing.
type Tally map[Standing]int

// TallyOf counts some parts.
func TallyOf(parts []*Part) Tally {
	tally := Tally{}
	for _, p := range parts {
		tally[p.Standing]++
	}
	return tally
}

// Judged is the base of a yield: the parts that are not open.
func (t Tally) Judged() int { return t[Good] + t[Failed] + t[Held] }

// event is a run or a review. Neither is void.
type event struct {
	run    *Summary
	review *Review
	// knewOf reports whether a review's station knew of an earlier entry. It releases only what it knew of.
	knewOf func(id string) bool
}

// computeStanding works out a part's standing from its events, which are in order. It is the only place that does.
// It asks for a run's result only if the verdict is not enough.
func (p *Part) computeStanding(events []event, resultOf func(id string) station.Result) {
	var failures, passes, errored []*Summary
	var rejects []*Review
	retested := map[string]int{} // where the passes after each failure begin
	lastFailure := ""
	for _, e := range events {
		switch {
		case e.review != nil && e.review.Decision == Accept:
			failures = slices.DeleteFunc(failures, func(r *Summary) bool { return e.knewOf(r.ID) })
			rejects = slices.DeleteFunc(rejects, func(r *Review) bool { return e.knewOf(r.ID) })
			p.Review = e.review
		case e.review != nil:
			rejects = append(rejects, e.review)
			p.Review = e.review
		default:
			e.run.FailedBefore = lastFailure
			failed := isFailure(e.run, resultOf)
			switch {
			case failed:
				failures = append(failures, e.run)
				retested[e.run.ID] = len(passes)
				lastFailure = e.run.ID
				p.Review = nil
			case e.run.Verdict == dmd.Pass:
				passes = append(passes, e.run)
			case e.run.Verdict == dmd.Error:
				errored = append(errored, e.run)
			}
			p.noteRun(e.run, failed || e.run.Verdict == dmd.Pass)
		}
	}
	if p.Review != nil && p.Review.Decision == Accept && len(failures)+len(rejects) > 0 {
		p.Review = nil // another station failed or rejected the part, and the reviewer did not know
		if len(rejects) > 0 {
			p.Review = rejects[len(rejects)-1]
		}
	}
	for _, r := range failures {
		p.Failures = append(p.Failures, r.ID)
		p.Basis = *r
	}
	stands := func(failure *Summary) bool { return !repeatedBy(passes[retested[failure.ID]:], failure, resultOf) }
	// An error may have caused what its run found, so that is no failure. But a pass must repeat those checks.
	needsRetest := func(r *Summary) bool {
		return len(failedTests(resultOf(r.ID))) > 0 && !repeatedBy(passes, r, resultOf)
	}
	switch {
	case p.Review != nil && p.Review.Decision == Reject, slices.ContainsFunc(failures, stands):
		p.Standing = Failed
	case len(failures) > 0:
		p.Standing = Held
	case p.Review != nil || len(passes) > 0 && !slices.ContainsFunc(errored, needsRetest):
		p.Standing = Good
	default:
		p.Standing = Untested
	}
}

func (p *Part) noteRun(r *Summary, judged bool) {
	r.judged = judged
	if !p.First.judged {
		p.First = *r
	}
	if judged || !p.Basis.judged {
		p.Basis = *r
	}
}

// GoodWithoutMirrors reports whether the part is good, though no run judged its mirrors.
func (p *Part) GoodWithoutMirrors() bool {
	return p.Standing == Good && !slices.ContainsFunc(p.Runs, Summary.SawMirrors)
}

// These are the headlines of a run of the reference part.
const (
	BenchOK    = dmd.Verdict("bench ok")
	BenchError = dmd.Verdict("bench error")
)

// Headline is the word that a person reads first, so it is pass only for a part that is good.
func (r Record) Headline() dmd.Verdict {
	switch check := r.Reference; {
	case check != nil && check.Outcome == dmd.Pass:
		return BenchOK
	case check != nil && check.Outcome == dmd.Fail:
		return BenchError
	case check != nil && Judged(r.Verdict):
		return dmd.Inconclusive
	case r.Verdict == dmd.Pass && r.History != nil && r.Standing != Good && r.Void == nil:
		return dmd.Verdict(r.Standing)
	}
	return r.Verdict
}

// Words explain a record's standing to a person. They are empty if the run's verdict says all.
func (r Record) Words() (sentences []string) {
	if r.Void != nil {
		const void = "This run is VOID, and counts for nothing. %s voided it: %s"
		sentences = append(sentences, fmt.Sprintf(void, r.Void.Reviewer, plain.Sentence(r.Void.Reason)))
	}
	if r.Reference != nil {
		return append(sentences, r.Reference.Words())
	}
	if r.FailedBefore != "" {
		sentences = append(sentences, fmt.Sprintf("This part failed before, in run %s.", r.FailedBefore))
	}
	if r.History == nil || string(r.Standing) == string(r.Verdict) || r.Standing == Untested && r.Verdict != dmd.Pass {
		return sentences
	}
	return append(sentences, r.History.Words())
}

// Words give the standing and its reason.
func (p *Part) Words() string {
	reason := "no run has passed or failed it"
	switch {
	case p.Standing == Held:
		reason = "it failed, and then passed. It is not good until a review accepts it"
	case p.Review != nil:
		reason = fmt.Sprintf("a review by %s decided to %s it", p.Review.Reviewer, p.Review.Decision)
	case p.Standing == Failed:
		reason = fmt.Sprintf("it failed in run %s. That stands until a review accepts the part", p.Basis.ID)
	case p.Standing == Untested && p.Basis.Verdict == dmd.Pass:
		reason = "a check failed in a run that ended in an error, and no pass has repeated it. Run that test again"
	case p.Standing == Good:
		reason = "it passed in run " + p.Basis.ID
	}
	word := string(p.Standing)
	if p.Standing == Failed || p.Standing == Held { // only what needs attention is in capitals
		word = strings.ToUpper(word)
	}
	return fmt.Sprintf("The part's standing is %s: %s.", word, reason)
}
