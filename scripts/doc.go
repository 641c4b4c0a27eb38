// Package scripts embeds the production tests that ship with dmdbench.
package scripts
