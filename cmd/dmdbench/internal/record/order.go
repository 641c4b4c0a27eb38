package record

import (
	"cmp"
	"maps"
	"slices"
	"time"
)

// timelineEntry is what orders an entry: the entries that it is known to follow, and else its clock.
type timelineEntry struct {
	id      string
	made    time.Time
	follows []string
}

// timeline is the entries of one serial number or lot, by ID.
type timeline map[string]*timelineEntry

func (t timeline) add(id string, made time.Time, follows ...string) {
	t[id] = &timelineEntry{id, made, follows}
}

// sorted puts each entry after all that it follows, and is otherwise in the order of the clocks. An entry
// counts as made no earlier than those that it follows, so a clock that was set back moves nothing.
func (t timeline) sorted() []string {
	type rank struct {
		made  time.Time
		depth int
	}
	ranks := make(map[string]rank, len(t))
	var rankOf func(p *timelineEntry) rank
	rankOf = func(p *timelineEntry) rank {
		if known, ok := ranks[p.id]; ok {
			return known
		}
		own := rank{made: p.made}
		ranks[p.id] = own // this ends a cycle, which only an edited store can have
		for _, id := range p.follows {
			if t[id] == nil {
				continue
			}
			before := rankOf(t[id])
			own.depth = max(own.depth, before.depth+1)
			if before.made.After(own.made) {
				own.made = before.made
			}
		}
		ranks[p.id] = own
		return own
	}
	ids := slices.Sorted(maps.Keys(t))
	for _, id := range ids {
		rankOf(t[id])
	}
	slices.SortStableFunc(ids, func(a, b string) int {
		return cmp.Or(ranks[a].made.Compare(ranks[b].made), cmp.Compare(ranks[a].depth, ranks[b].depth))
	})
	return ids
}

// before returns every entry that one follows, directly or through others.
func (t timeline) before(id string) map[string]bool {
	found := map[string]bool{}
	waiting := slices.Clone(t[id].follows)
	for len(waiting) > 0 {
		next := waiting[0]
		waiting = waiting[1:]
		if t[next] != nil && !found[next] {
			found[next] = true
			waiting = append(waiting, t[next].follows...)
		}
	}
	return found
}

// heads returns the entries that no other follows. A new entry that follows these follows all.
func (t timeline) heads() []string {
	followed := map[string]bool{}
	for _, p := range t {
		for _, id := range p.follows {
			followed[id] = true
		}
	}
	return slices.DeleteFunc(slices.Sorted(maps.Keys(t)), func(id string) bool { return followed[id] })
}
