# A nightly run: export the users, then import them. See docs/nightly.md.
# Keep this script in the same folder as nightly.toml. It is for Windows PowerShell 5.1 or later.
#
#   .\nightly.ps1                             for the scheduler; prints nothing if it succeeds
#   .\nightly.ps1 --plan --report plan.html   by hand; prints the result, and writes no metrics

$program = 'C:\Program Files\imkit-import\imkit-import.exe'

# For alerts, name a file in the textfile folder of windows_exporter, such as
# 'C:\Program Files\windows_exporter\textfile_inputs\imkit-import.prom'.
$metrics = 'night.prom'

# Change this to your own export. It must write all your users to $Path, and throw if it cannot.
# If a column marks deleted users, export it too, and name it under map in nightly.toml.
# Let the database's tool write the file: PowerShell's > and | can damage names that are not ASCII.
# psql reads the database's password from %APPDATA%\postgresql\pgpass.conf.
function Export-Users([string] $Path) {
    $psql = 'C:\Program Files\PostgreSQL\17\bin\psql.exe'
    # Use no double quotes in the query. PowerShell 5.1 does not pass them on.
    $query = 'SELECT id, name, avatar_url, token, expires_at FROM members'
    $copy = "COPY ($query) TO STDOUT (FORMAT csv, HEADER, ENCODING 'UTF8')"
    & $psql --no-psqlrc --quiet --no-password --dbname app --output $Path --command $copy
    if ($LASTEXITCODE -ne 0) {
        throw "psql ended with exit code $LASTEXITCODE"
    }
}

# With 'Stop', PowerShell 5.1 can end a program as soon as that program prints a warning.
$ErrorActionPreference = 'Continue'

$flags = $args
if ($flags.Count -eq 0) {
    $flags = @('--quiet', '--metrics', $metrics)
}

# Half an export would look as if the other users had left. So the export gets its real
# name only when it is whole.
$partial = Join-Path $PSScriptRoot "users.tmp.$PID"
$whole = Join-Path $PSScriptRoot 'users.csv'
try {
    Export-Users $partial
    Move-Item -LiteralPath $partial -Destination $whole -Force -ErrorAction Stop
} catch {
    [Console]::Error.WriteLine("error: the export failed, so nothing was imported: $_")
    exit 2
} finally {
    Remove-Item -LiteralPath $partial -ErrorAction SilentlyContinue
}

Push-Location -LiteralPath $PSScriptRoot
try {
    & $program --config nightly.toml @flags
    exit $LASTEXITCODE
} catch {
    [Console]::Error.WriteLine("error: cannot start ${program}: $_")
    exit 1
} finally {
    Pop-Location
}
