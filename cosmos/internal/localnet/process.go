//go:build go1.26

package localnet

import (
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"syscall"
	"time"
)

// grace is how long a node has to stop before it is killed.
const grace = 10 * time.Second

// A Process is a child that cannot outlive this one, even if this one is killed.
type Process struct {
	cmd   *exec.Cmd
	ended chan struct{}
}

// LogPath is where a node that StartNode started writes.
func LogPath(home string) string { return filepath.Join(home, "node.log") }

// StartNode runs `program start` on a home, with these additions to the environment.
func StartNode(program, home string, env ...string) (*Process, error) {
	log, err := os.OpenFile(LogPath(home), os.O_CREATE|os.O_APPEND|os.O_WRONLY, 0o644)
	if err != nil {
		return nil, err
	}
	defer log.Close()
	cmd := exec.Command(program, "start", "--home", home)
	// The logger of every line of the SDK heeds NO_COLOR, and the oldest has no flag for it.
	cmd.Env = append(append(os.Environ(), "NO_COLOR=1"), env...)
	cmd.Stdout, cmd.Stderr = log, log
	return Start(cmd)
}

// Start runs a command in a process group of its own, which the terminal's Ctrl-C does not reach.
func Start(cmd *exec.Cmd) (*Process, error) {
	cmd.SysProcAttr = tether()
	process, started := &Process{cmd, make(chan struct{})}, make(chan error)
	go func() {
		// The kernel ties a child to the thread that started it, so that thread must last as long.
		runtime.LockOSThread()
		defer runtime.UnlockOSThread()
		err := cmd.Start()
		started <- err
		if err == nil {
			_ = cmd.Wait() // State says how it ended.
			close(process.ended)
		}
	}()
	if err := <-started; err != nil {
		return nil, err
	}
	return process, nil
}

// Pid is the process id.
func (p *Process) Pid() int { return p.cmd.Process.Pid }

// Ended is closed when the process has ended.
func (p *Process) Ended() <-chan struct{} { return p.ended }

// State waits for the process to end, and says how it did.
func (p *Process) State() *os.ProcessState {
	<-p.ended
	return p.cmd.ProcessState
}

// Signal does nothing to a process that has ended.
func (p *Process) Signal(signal syscall.Signal) { _ = p.cmd.Process.Signal(signal) }

// Kill ends the process at once.
func (p *Process) Kill() {
	p.Signal(syscall.SIGKILL)
	<-p.ended
}

// Stop asks the process to end, and kills it if it does not.
func (p *Process) Stop() {
	p.Signal(syscall.SIGTERM)
	// A paused process acts on no signal until it runs again.
	p.Signal(syscall.SIGCONT)
	select {
	case <-p.ended:
	case <-time.After(grace):
		p.Kill()
	}
}
