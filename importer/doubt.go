package importer

import "github.com/imkit-import/imkit-import/internal/state"

// recall reads what the state knows of the task's user.
func (r *run) recall(t *task, id string) {
	var err error
	t.sent, t.inState, err = r.state.Get(id)
	r.stopOn(err)
}

// markDoubt blanks in the state what is about to be written. The mark must be
// committed before the write leaves.
func (r *run) markDoubt(t *task) {
	entry := t.sent
	t.marked = true
	if t.need.create || t.need.setsToken() {
		entry = state.Entry{}
	}
	entry.Profile = state.Print{}
	r.state.Put(t.result.ID, entry)
}

// clearDoubt undoes markDoubt for a write that certainly was not applied.
func (r *run) clearDoubt(t *task) {
	switch {
	case !t.marked:
	case !t.inState:
		r.state.Forget(t.result.ID)
	case !t.wasAbsent: // otherwise, what was sent is known to be gone
		r.state.Put(t.result.ID, t.sent)
	}
}

// submit marks a group of writes in doubt with one commit, then lets them go. If
// the commit fails, the run is stopped, so none of them is sent.
func (r *run) submit(writes []*task) {
	if len(writes) == 0 {
		return
	}
	for _, t := range writes {
		r.markDoubt(t)
	}
	r.stopOn(r.state.Commit())
	for _, t := range writes {
		r.work <- t
	}
}
