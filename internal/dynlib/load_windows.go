package dynlib

import "golang.org/x/sys/windows"

// load looks beside the program and in the system's folder, and not in the current one.
func load(file string) (uintptr, error) {
	library, err := windows.LoadLibraryEx(file, 0, windows.LOAD_LIBRARY_SEARCH_DEFAULT_DIRS)
	return uintptr(library), err
}

func find(library uintptr, name string) (uintptr, error) {
	return windows.GetProcAddress(windows.Handle(library), name)
}
