//go:build system && linux

package systemtest

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dmdbench/dmdbench/fixture/camera"
	"github.com/dmdbench/dmdbench/internal/dmdtest"
	"github.com/dmdbench/dmdbench/internal/imagefile"
)

// namespace is a private network with nothing but loopback and Aravis's fake camera, so no broadcast leaves it.
type namespace struct {
	t         *testing.T
	pid, home string
}

func newNamespace(t *testing.T, cameraOptions string) namespace {
	dmdtest.NeedTools(t, "arv-fake-gv-camera-0.8", "ip", "nsenter")
	fake := exec.CommandContext(t.Context(), "sh", "-c",
		"ip link set lo up && exec arv-fake-gv-camera-0.8 -i 127.0.0.1 -s CAM7 "+cameraOptions)
	// The namespaces exist once Start returns, so nothing can enter too early.
	fake.SysProcAttr = &syscall.SysProcAttr{
		Cloneflags:  syscall.CLONE_NEWUSER | syscall.CLONE_NEWNET | syscall.CLONE_NEWNS,
		UidMappings: []syscall.SysProcIDMap{{HostID: os.Getuid(), Size: 1}},
		GidMappings: []syscall.SysProcIDMap{{HostID: os.Getgid(), Size: 1}},
	}
	dmdtest.Need(t, "a network namespace", fake.Start())
	t.Cleanup(func() { _ = fake.Wait() })
	n := namespace{t, fmt.Sprint(fake.Process.Pid), t.TempDir()}
	const controlPort = "0100007F:0F74"
	require.Eventually(t, func() bool { return regexp.MustCompile(controlPort).MatchString(n.table("udp")) },
		time.Minute, 20*time.Millisecond)
	return n
}

func (n namespace) table(name string) string {
	text, _ := os.ReadFile("/proc/" + n.pid + "/net/" + name)
	return string(text)
}

// run returns what a command prints in the namespace, with "exit N" after it.
func (n namespace) run(command ...string) string {
	enter := []string{"--target", n.pid, "--user", "--net", "--mount", "--preserve-credentials"}
	cmd := exec.CommandContext(n.t.Context(), "nsenter", slices.Concat(enter, command)...)
	cmd.Env = append(os.Environ(), "DMDBENCH_HOME="+n.home)
	out, _ := cmd.CombinedOutput()
	return fmt.Sprintf("%sexit %d", out, cmd.ProcessState.ExitCode())
}

func (n namespace) trySnap(spec string) (out, file string) {
	file = filepath.Join(n.t.TempDir(), "photo.png")
	return n.run(program, "camera", "snap", "--json", "--out", file, "--camera", spec), file
}

func (n namespace) snap(spec string) (camera.Info, *imagefile.Gray) {
	out, file := n.trySnap(spec)
	var answer struct {
		Camera    camera.Info
		Simulated bool
	}
	require.NoError(n.t, json.Unmarshal([]byte(out[:len(out)-len("exit 0")]), &answer), out)
	assert.True(n.t, answer.Simulated)
	photo, err := imagefile.Read(file)
	require.NoError(n.t, err, out)
	return answer.Camera, photo
}

// slope is the usual step between pixels. The fake camera draws a ramp that rises by
// 256 × (1 + gain + log10(exposure / 10 ms)).
func slope(photo *imagefile.Gray) int {
	var steps []int
	for x, row := 1, photo.Row(0); x < len(row); x++ {
		if step := int(row[x]) - int(row[x-1]); step > 0 {
			steps = append(steps, step)
		}
	}
	slices.Sort(steps)
	return steps[len(steps)/2]
}

func TestGenICam(t *testing.T) {
	n := newNamespace(t, "")
	const features = "Height=64&TestBoolean=true"

	packets := n.table("dev")
	for _, quiet := range [][]string{{"camera", "list"}, {"fixture", "list"}, {"doctor"}} {
		assert.NotContains(t, n.run(append([]string{program}, quiet...)...), "CAM7")
	}
	assert.Equal(t, packets, n.table("dev"), "nothing is sent unless a GenICam camera is asked for")
	assert.Regexp(t, `genicam:Aravis-Fake-CAM7 +Fake, serial CAM7, at 127.0.0.1`,
		n.run(program, "camera", "list", "--search"))

	n.run("arv-tool-0.8", "-a", "127.0.0.1", "control", "GainAuto=Continuous", "GainRaw=3")
	info, photo := n.snap("genicam:127.0.0.1?exposure=10ms&" + features)
	assert.Equal(t, camera.Info{
		Kind: "genicam", Name: "Aravis Fake", Serial: "CAM7", Width: 512, Height: 64, Format: "Mono16",
		Gain: "0", Trigger: "Software", Exposure: 0.01, ExposureConfirmed: true,
	}, info)
	assert.Equal(t, 256, slope(photo))
	assert.Regexp(t, `GainAuto = Off\s+TriggerMode = Off`,
		n.run("arv-tool-0.8", "-a", "127.0.0.1", "control", "GainAuto", "TriggerMode"))
	for spec, want := range map[string]int{
		"genicam?exposure=100ms":                              512,
		"genicam:cam7?exposure=10ms&gain=2":                   768,
		"GenICam:Aravis-Fake-CAM7?exposure=10ms&format=mono8": 257,
	} {
		_, photo := n.snap(spec)
		assert.Equal(t, want, slope(photo), spec)
	}
	for spec, want := range map[string]string{
		"genicam:CAM8":                    "not among those found: Aravis-Fake-CAM7",
		"genicam:127.0.0.1?format=Mono12": "choices: .*Mono16",
		"genicam:127.0.0.1?exposure=50s":  "exposure must be from",
		"genicam:127.0.0.1?Colour=1":      "Colour cannot be set",
	} {
		out, _ := n.trySnap(spec)
		assert.Regexp(t, "(?s)"+want+".*exit 4$", out)
	}
	assert.Regexp(t, `(?s)pass +camera.*CAM7.*exit 0$`, n.run(program, "doctor", "--camera", "genicam:127.0.0.1"))

	// The fake camera sees no DMD, so the run proves nothing. Nor does it have a wire.
	inspect := []string{
		program, "inspect", "--json", "--fixture", "sim", "--part", smallPart(t), "--serial", "A1", "--camera",
	}
	out := n.run(append(inspect, "genicam:127.0.0.1?format=Mono8")...)
	assert.Regexp(t, `(?s)"camera": \{.*"serial": "CAM7".*"exposure_confirmed": true.*exit 3$`, out)
	assert.Contains(t, out, `"exposure_time"`)
	settings := filepath.Join(n.home, "settings.toml")
	require.NoError(t, os.WriteFile(settings, []byte(`camera_timeout = "1 s"`), 0o666))
	out, _ = n.trySnap("genicam:127.0.0.1?trigger=line0")
	assert.Regexp(t, `(?s)trigger to Line0.*exit 4$`, out)
	require.NoError(t, os.Remove(settings))

	assert.Regexp(t, `(?s)Aravis Fake, serial CAM7, 512x64.*brightest \d+%.*exit 0$`,
		n.run(program, "console", "--fixture", "sim", "--part", smallPart(t),
			"--camera", "genicam:127.0.0.1", "-c", "camera"))

	libraries, _ := filepath.Glob("/usr/lib/*/libaravis-0.8.so.0")
	require.Len(t, libraries, 1)
	require.Equal(t, "exit 0", n.run("mount", "--bind", "/dev/null", libraries[0]))
	out, _ = n.trySnap("genicam")
	assert.Regexp(t, `(?s)apt install libaravis-0.8-0.*exit 4$`, out)
	assert.Regexp(t, `exit 0$`, n.run(program, "doctor", "--fixture", "sim"))
}

func TestGenICamRejectsIncompleteFrames(t *testing.T) {
	out, file := newNamespace(t, "--gvsp-lost-ratio 100").trySnap("genicam:127.0.0.1")
	assert.Regexp(t, `(?s)frames arrive incomplete.*exit 4$`, out)
	assert.NoFileExists(t, file)
}
