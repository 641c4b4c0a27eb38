package console

import (
	"cmp"
	"context"
	"errors"
	"io"
	"strings"
	"sync"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/internal/textfile"
	"github.com/dmdbench/dmdbench/station"
)

// Server is the console for a program. It answers each command with one line of JSON.
type Server struct {
	// Console is the one to run the commands on. The server sets its Session and Print.
	Console Console
	// Input returns the next line, or false after the last. It must return when its context ends.
	Input  func(context.Context) (line string, ok bool, err error)
	Output io.Writer
	// Gone, if set, is closed when nobody reads the output any more.
	Gone <-chan struct{}
	// Simulated is what replies say until the device is open.
	Simulated bool
	// Warn is given what a person should see at once, or no reply could carry.
	Warn func(text string)

	waiting   []request
	replyOwed bool // the session ended during a command, which has had no reply yet
	quit      bool
	// mistake is the first command that was wrong, and fault the first that the bench or the part failed.
	mistake, fault error

	mu      sync.Mutex
	notices []string
}

// request is a command, or why it will not be run.
type request struct {
	words   []string
	refusal error
}

var (
	errNotRun = errors.New("not run, since another command on its line was wrong or failed")
	errGone   = errors.New("nothing reads the replies any more, so the console has ended")
)

// Serve holds a part until the input ends, and powers it down. If the session ends sooner, each further
// command is told why. Its error is the bench's or the part's.
func (s *Server) Serve(ctx context.Context, bench *station.Station, part *dmd.Part) error {
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	go func() {
		select {
		case <-s.Gone:
			stop(errGone)
		case <-ctx.Done():
		}
	}()
	bench.OnEvent = s.keepNotice
	bench.Instruct = nil // the answer would be taken from the commands
	var ioErr error      // of the input or the output
	ended := bench.Operate(ctx, part, func(run context.Context, session *station.Session) error {
		s.Console.Session = session
		s.Console.Print = func(string) {}
		ioErr = s.runCommands(ctx, run)
		return nil // the guard reports its own alarm
	})
	if ioErr == nil && ctx.Err() == nil || s.replyOwed {
		ioErr = s.answerAfter(ctx, cmp.Or(ended, context.Cause(ctx)))
	}
	for _, notice := range s.takeNotices() {
		s.Warn(notice)
	}
	if errors.Is(context.Cause(ctx), errGone) && (s.quit || !s.replyOwed) { // a client may close either pipe first
		return errors.Join(s.fault, ended)
	}
	return errors.Join(s.fault, cmp.Or(ended, ioErr, context.Cause(ctx)))
}

// Mistake returns the error of the first command that was wrong, if there was one.
func (s *Server) Mistake() error { return s.mistake }

// runCommands returns when the input or the session ends. The session's context is run.
func (s *Server) runCommands(ctx, run context.Context) error {
	c := &s.Console
	for {
		r, ok, err := s.next(run)
		if isOver(run) {
			s.replyOwed = ok
			return nil
		}
		if !ok {
			return err
		}
		c.reply = fields{}
		err = r.refusal
		if err == nil {
			err = c.run(run, r.words)
		}
		s.Simulated = c.Session.Simulated()
		s.quit = errors.Is(err, ErrQuit)
		if s.quit || isOver(run) { // the reply waits for the power-down
			s.replyOwed = true
			return nil
		}
		s.noteError(err)
		if err := s.send(ctx, c.reply, err); err != nil {
			return err
		}
	}
}

// isOver reports whether a context has ended. The caller drops its error, since Serve reports the cause.
func isOver(ctx context.Context) bool { return ctx.Err() != nil }

// noteError refuses the rest of the line, which may rely on the command that failed.
func (s *Server) noteError(err error) {
	if err == nil || errors.Is(err, errNotRun) {
		return
	}
	for i := range s.waiting {
		s.waiting[i].refusal = cmp.Or(s.waiting[i].refusal, errNotRun)
	}
	if isBench(err) && s.Console.Session.Powered() {
		s.fault = cmp.Or(s.fault, err)
	} else { // a socket that is off only refuses what needs power
		s.mistake = cmp.Or(s.mistake, err)
	}
}

// answerAfter replies once the session is over. Cause is nil if that went well.
func (s *Server) answerAfter(ctx context.Context, cause error) error {
	if cause != nil && !s.quit && ctx.Err() == nil {
		s.Warn("the console has closed: " + strings.ReplaceAll(cause.Error(), "\n", " "))
	}
	if errors.Is(cause, context.Canceled) {
		cause = errors.New("stopped")
	}
	sendClosed := func() error { return s.send(ctx, fields{"closed": true}, onBench(cause)) }
	if s.replyOwed {
		if err := sendClosed(); err != nil {
			return err
		}
	}
	for cause != nil && !s.quit && !isOver(ctx) {
		r, ok, err := s.next(ctx)
		if !ok {
			return err
		}
		s.quit = r.isQuit()
		if err := sendClosed(); err != nil {
			return err
		}
	}
	return nil
}

func (r request) isQuit() bool {
	if r.refusal != nil {
		return false
	}
	cmd, _, _ := find(r.words) // it has been checked
	return cmd.name == "quit"
}

// next passes over blank lines and comments, which are no commands.
func (s *Server) next(ctx context.Context) (r request, ok bool, err error) {
	for len(s.waiting) == 0 {
		line, ok, err := s.Input(ctx)
		if errors.Is(err, textfile.ErrLongLine) {
			return request{refusal: err}, true, nil
		}
		if !ok {
			return request{}, false, err
		}
		s.waiting = requests(line)
	}
	r, s.waiting = s.waiting[0], s.waiting[1:]
	return r, true, nil
}

// requests returns the commands of a line. As with [Console.Run], none runs if one is mistyped.
func requests(line string) (list []request) {
	statements, err := split(line)
	if err != nil {
		return []request{{refusal: err}}
	}
	var others error
	for _, words := range statements {
		_, _, err := find(words)
		if err != nil {
			others = errNotRun
		}
		list = append(list, request{words, err})
	}
	for i := range list {
		list[i].refusal = cmp.Or(list[i].refusal, others)
	}
	return list
}

func (s *Server) keepNotice(e station.Event) {
	const kept = 100
	if e.Notice == "" {
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.notices = append(s.notices[max(len(s.notices)+1-kept, 0):], e.Notice)
}

func (s *Server) takeNotices() (notices []string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	notices, s.notices = s.notices, nil
	return notices
}
