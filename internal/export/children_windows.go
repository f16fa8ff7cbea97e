package export

import "os/exec"

// endWithChildren leaves the default, which ends the command alone. A child that it has
// started ends when it next writes to the closed pipe.
func endWithChildren(*exec.Cmd) {}
