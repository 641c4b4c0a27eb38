package console

import (
	"context"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/dmdbench/dmdbench/internal/pause"
)

const watchArguments = "[-n COUNT] [-i SECONDS] COMMAND..."

// maxSamples bounds the one reply of a watch.
const maxSamples = 10_000

func (c *Console) watch(ctx context.Context, args []string) (err error) {
	count, interval := -1, time.Second
	for ; len(args) > 2 && strings.HasPrefix(args[0], "-"); args = args[2:] {
		n, _ := strconv.Atoi(args[1]) // 0 if it is no number
		switch {
		case args[0] == "-i":
			interval, err = parseWait(args[1])
		case args[0] == "-n" && n > 0:
			count = n
		default:
			err = fmt.Errorf("usage: watch %s", watchArguments)
		}
		if err != nil {
			return err
		}
	}
	whole, samples := c.reply, []fields{}
	if whole != nil && (count < 0 || count > maxSamples || strings.EqualFold(args[0], "watch")) {
		return fmt.Errorf("with --json, watch must end; give -n with a count of up to %d, and no second watch", maxSamples)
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
