//go:build !windows

package export

import (
	"os/exec"
	"syscall"
)

// endWithChildren makes a stop reach all that the command has started. In a session of its
// own the command has no terminal, as under cron, so it cannot wait for a password.
func endWithChildren(cmd *exec.Cmd) {
	cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true}
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGTERM) }
}
