package console

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/dmdbench/dmdbench/internal/pause"
)

// maxSamples bounds the one reply of a watch.
const maxSamples = 10_000

func (c *Console) watch(ctx context.Context, args []string) (err error) {
	count, interval := -1, time.Second
	for ; len(args) > 2 && strings.HasPrefix(args[0], "-"); args = args[2:] {
		if args[0] == "-i" {
			interval, err = parseWait(args[1])
		} else {
			count, _ = strconv.Atoi(args[1]) // 0 if it is no number
		}
		if args[0] != "-i" && (args[0] != "-n" || count < 1) {
			err = errors.New("usage: watch [-n COUNT] [-i SECONDS] COMMAND")
		}
		if err != nil {
			return err
		}
	}
	whole, samples := c.reply, []fields{}
	if whole != nil && (count < 0 || count > maxSamples || strings.EqualFold(args[0], "watch")) {
		return fmt.Errorf("with --json, watch has one reply; give -n with a count of up to %d, and no second watch",
			maxSamples)
	}
	defer func() {
		c.reply = whole
		c.addToReply(fields{"samples": samples})
	}()
	for start := time.Now(); ; {
		seconds := time.Since(start).Seconds()
		c.printf("-- %.1f s", seconds)
		if whole != nil {
			c.reply = fields{"seconds": seconds}
			samples = append(samples, c.reply)
		}
		if err := c.run(ctx, args); err != nil {
			return err
		}
		count--
		if count == 0 {
			return nil
		}
		if err := pause.For(ctx, interval); err != nil {
			return err
		}
	}
}
