//go:build go1.26

package localnet

import "syscall"

// tether has the kernel kill the child with its parent. A node is made to be killed at any moment.
func tether() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGKILL}
}
