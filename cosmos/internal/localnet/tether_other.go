//go:build !linux && go1.26

package localnet

import "syscall"

// tether cannot ask this kernel to kill the child with its parent, so a killed localnet leaves its nodes.
func tether() *syscall.SysProcAttr { return &syscall.SysProcAttr{Setpgid: true} }
