package scripts_test

import (
	"fmt"

	"github.com/dmdbench/dmdbench/scripts"
)

func ExampleNames() {
	fmt.Println(scripts.Names())
	// Output: [contrast incoming margin production soak]
}
