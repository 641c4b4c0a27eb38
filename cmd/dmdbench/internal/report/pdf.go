package report

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"github.com/dmdbench/dmdbench/internal/program"
)

// ErrNoBrowser is the error for a PDF where there is nothing to print it with.
var ErrNoBrowser = errors.New("a PDF needs Chrome, Chromium or Edge, and none was found. Install one, " +
	"set DMDBENCH_BROWSER to its path, or give a name that ends in .html")

func findBrowser() (string, error) {
	names := []string{
		"chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "microsoft-edge", "chrome", "msedge",
	}
	for _, app := range []string{"Google Chrome", "Chromium", "Microsoft Edge"} {
		names = append(names, "/Applications/"+app+".app/Contents/MacOS/"+app)
	}
	for _, variable := range []string{"ProgramFiles", "ProgramFiles(x86)", "LocalAppData"} {
		if dir := os.Getenv(variable); dir != "" {
			names = append(names, dir+`\Google\Chrome\Application\chrome.exe`, dir+`\Microsoft\Edge\Application\msedge.exe`)
		}
	}
	if chosen := os.Getenv("DMDBENCH_BROWSER"); chosen != "" {
		names = []string{chosen}
	}
	for _, name := range names {
		if path, err := exec.LookPath(name); err == nil {
			return path, nil
		}
	}
	return "", ErrNoBrowser
}

// AsFile returns what writes a page in the form that a file's name asks for: PDF for .pdf, and else HTML.
func AsFile(ctx context.Context, path string, page func(io.Writer) error) (func(io.Writer) error, error) {
	if !strings.EqualFold(filepath.Ext(path), ".pdf") {
		return page, nil
	}
	browser, err := findBrowser()
	if err != nil {
		return nil, err
	}
	return func(w io.Writer) error {
		var html bytes.Buffer
		if err := page(&html); err != nil {
			return err
		}
		pdf, err := printPDF(ctx, browser, filepath.Dir(path), html.Bytes())
		if err != nil {
			return fmt.Errorf("the browser did not print the PDF (%w). Give a name that ends in .html, and print that", err)
		}
		_, err = w.Write(pdf)
		return err
	}, nil
}

// printPDF works beside the output, since a browser that is packaged as a snap cannot see the system's
// temporary folder.
func printPDF(ctx context.Context, browser, beside string, html []byte) ([]byte, error) {
	const longestWait = 3 * time.Minute
	beside, _ = filepath.Abs(beside)
	dir, err := os.MkdirTemp(beside, "dmdbench-printing-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(dir)
	source := filepath.Join(dir, "page.html")
	printed := filepath.Join(dir, "page.pdf")
	if err := os.WriteFile(source, html, 0o600); err != nil {
		return nil, err
	}
	line := program.Line{
		browser, "--headless", "--disable-gpu", "--no-first-run", "--no-pdf-header-footer",
		"--disable-background-networking", "--disable-component-update", "--host-resolver-rules=MAP * ~NOTFOUND",
		"--user-data-dir=" + filepath.Join(dir, "profile"), "--print-to-pdf=" + printed,
	}
	if os.Geteuid() == 0 { // it does not start as root otherwise, and the page has no script
		line = append(line, "--no-sandbox")
	}
	address := url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(source), "/")}
	ctx, cancel := context.WithTimeout(ctx, longestWait)
	defer cancel()
	if _, err := append(line, address.String()).Run(ctx, program.Options{}); err != nil {
		return nil, err
	}
	pdf, _ := os.ReadFile(printed)
	if !bytes.HasPrefix(pdf, []byte("%PDF-")) {
		return nil, errors.New("it wrote no PDF file")
	}
	return pdf, nil
}
