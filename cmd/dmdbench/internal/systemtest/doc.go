// Package systemtest runs the built program against other people's software: a Linux kernel
// under QEMU, Chromium, PostgreSQL and the package tools. Its tests need the build tag system.
package systemtest
