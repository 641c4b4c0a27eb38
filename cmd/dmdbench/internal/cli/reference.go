package cli

import (
	"context"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/record"
	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/shift"
	"github.com/dmdbench/dmdbench/dmd"
)

func (a *app) referenceCommand() *cobra.Command {
	return group(&cobra.Command{
		Use:   "reference",
		Short: "Keep a part with known defects, with which the bench is checked",
		Long: "A reference part has defects that are known. Test it at the start of a shift, like any other part.\n" +
			"That run checks the bench, and counts in no yield.",
		Example: "  dmdbench reference show",
	}, a.setReferenceCommand(), a.showReferenceCommand(), a.clearReferenceCommand())
}

func (a *app) setReferenceCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "set ID", Short: "Make a run's part the reference for its type, with the defects that the run found",
		Example: "  dmdbench reference set 20261221-153000-k3j7qa", Args: oneArgument("one run's ID"),
	}
	return withStore(cmd, func(ctx context.Context, store *record.Store, args []string) error {
		s, err := shift.LoadWithSettings(store, "")
		if err != nil {
			return fromStore(err)
		}
		r, err := store.Get(ctx, args[0])
		if err != nil {
			return fromStore(err)
		}
		reference, err := s.SetReference(r)
		if err != nil {
			return fromStore(err)
		}
		return a.print(reference, func(p *page) {
			p.defects("Known defect", reference.Defects)
			p.linef("%s is the reference part for %s. Test it at the start of each shift.", reference.Serial, reference.BaseType)
		})
	})
}

func (a *app) showReferenceCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "show", Short: "Show each reference part and its last check",
		Long:    "Show each reference part and its last check. The exit code is 4 if one is overdue or has failed.",
		Example: "  dmdbench reference show", Args: cobra.NoArgs,
	}
	return withStore(cmd, func(ctx context.Context, store *record.Store, _ []string) error {
		s, err := shift.LoadWithSettings(store, "")
		if err != nil {
			return fromStore(err)
		}
		states, err := s.References(ctx)
		if err != nil {
			return fromStore(err)
		}
		if slices.ContainsFunc(states, func(s shift.ReferenceState) bool { return len(s.Warnings) > 0 }) {
			a.exit = exitBench
		}
		return a.print(states, func(p *page) {
			for _, state := range states {
				p.linef("%s", state)
				p.paragraphs("  Warning: ", state.Warnings)
			}
			if len(states) == 0 {
				p.linef("There is no reference part. `dmdbench reference set` makes one.")
			}
		})
	})
}

func (a *app) clearReferenceCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "clear PART", Short: "Forget the reference part of a type",
		Long: "Forget the reference part of a type. If the last check missed a known defect, the bench still passes\n" +
			"no part. To end that, check it with a new reference part, or use `dmdbench records void` on that run.",
		Example: "  dmdbench reference clear DLP780NE", Args: oneArgument("a type of part"),
	}
	return withStore(cmd, func(ctx context.Context, store *record.Store, args []string) error {
		part, err := dmd.Load(args[0])
		if err != nil {
			return err
		}
		s, err := shift.LoadWithSettings(store, "")
		if err != nil {
			return fromStore(err)
		}
		warnings, err := s.ClearReference(ctx, part)
		if err != nil {
			return onBench(err)
		}
		fmt.Fprintf(a.stderr, "%s has no reference part now.\n", part.BaseType())
		for _, warning := range warnings {
			a.warn(warning)
		}
		return nil
	})
}
