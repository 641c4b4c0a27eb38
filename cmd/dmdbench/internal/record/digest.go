package record

import (
	"context"
	"crypto/sha256"
	"fmt"
	"slices"
	"strings"
)

// differences returns the entries whose rows are not the same on both sides. The server sends only
// a digest of each row.
func (k entryKind) differences(ctx context.Context, local, server *Store, ids []string) (differ []string, err error) {
	for page := range slices.Chunk(ids, pageSize) {
		for _, t := range k.tables {
			ours, theirs, err := t.digests(ctx, local, server, page)
			if err != nil {
				return nil, err
			}
			for _, id := range page {
				slices.Sort(ours[id])
				slices.Sort(theirs[id])
				if !slices.Equal(ours[id], theirs[id]) && !slices.Contains(differ, id) {
					differ = append(differ, id)
				}
			}
		}
	}
	return differ, nil
}

// digests returns those of each entry's rows, on each side.
func (t table) digests(
	ctx context.Context, local, server *Store, ids []string,
) (ours, theirs map[string][]string, err error) {
	ctx, cancel := context.WithTimeout(ctx, networkWait)
	defer cancel()
	ours = map[string][]string{}
	theirs = map[string][]string{}
	err = t.read(ctx, local, ids, func(id string, row []any) { ours[id] = append(ours[id], digest(row)) })
	if err != nil {
		return nil, nil, local.failed("read", err)
	}
	var id, sum string
	text, args := t.selection(t.serverDigest(), ids)
	err = server.eachRow(ctx, text, args, func() error {
		theirs[id] = append(theirs[id], sum)
		return nil
	}, &id, &sum)
	return ours, theirs, server.failed("read", err)
}

// digest is the SHA-256 of the SHA-256 of each value. A missing value counts as an empty one.
func digest(row []any) string {
	all := sha256.New()
	for _, value := range row {
		data, isBytes := value.([]byte)
		if !isBytes && value != nil {
			data = fmt.Append(nil, value)
		}
		sum := sha256.Sum256(data)
		all.Write(sum[:])
	}
	return fmt.Sprintf("%x", all.Sum(nil))
}

// serverDigest is [digest] as an SQL expression for PostgreSQL.
func (t table) serverDigest() string {
	sums := t.columnList()
	for i, column := range sums {
		if column != "png" {
			column = "convert_to(coalesce(" + column + "::text, ''), 'UTF8')"
		}
		sums[i] = "sha256(" + column + ")"
	}
	return "encode(sha256(" + strings.Join(sums, " || ") + "), 'hex')"
}
