package home

import "strings"

const (
	historyFile = "console_history"
	keptLines   = 500
)

// History returns the console's earlier lines, oldest first. It is a convenience, so a file
// that cannot be read is as good as none.
func History() []string {
	_, data, _ := read(historyFile, 4<<20)
	return strings.FieldsFunc(string(data), func(r rune) bool { return r == '\n' })
}

// KeepHistory stores the latest lines, if it can.
func KeepHistory(lines []string) {
	_ = write(historyFile, []byte(strings.Join(lines[max(len(lines)-keptLines, 0):], "\n")+"\n"))
}
