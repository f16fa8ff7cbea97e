# A nightly run: export the users, then import them. See docs/nightly.md.
# Keep this script in the same folder as nightly.toml. It is for Windows PowerShell 5.1 or later.
#
#   .\nightly.ps1           export and import; prints nothing if all is well
#   .\nightly.ps1 --plan    export, and show in plan.html what a run would do
#   .\nightly.ps1 --force   import the export of that plan, even if it is over a limit
#
# Other flags, such as --repair, are passed on.

$program = 'C:\Program Files\imkit-import\imkit-import.exe'

# For alerts, name a file in the textfile folder of windows_exporter. See docs/scheduling.md.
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

# Half an export would look as if the other users had left. So the export gets its real
# name only when it is whole.
function Save-Export([string] $Name) {
    Remove-Item -LiteralPath planned.csv -ErrorAction SilentlyContinue # An older plan must not be forced after this.
    $partial = Join-Path $PSScriptRoot "users.tmp.$PID"
    try {
        Export-Users $partial
        Move-Item -LiteralPath $partial -Destination $Name -Force -ErrorAction Stop
    } catch {
        [Console]::Error.WriteLine("error: the export failed, so nothing was imported: $_")
        exit 2
    } finally {
        Remove-Item -LiteralPath $partial -ErrorAction SilentlyContinue
    }
}

# An old export would undo what your backend has done since.
function Assert-RecentPlan {
    $planned = Get-Item -LiteralPath planned.csv -ErrorAction SilentlyContinue
    if (-not $planned -or $planned.LastWriteTime -lt (Get-Date).AddHours(-6)) {
        [Console]::Error.WriteLine('error: --force needs a plan from the last 6 hours, with no run since, so nothing was imported')
        [Console]::Error.WriteLine("hint: run nightly.ps1 --plan, check $PSScriptRoot\plan.html, and then run this again")
        exit 2
    }
}

# night.csv and night.html are the newest reports. The dated ones stay for 90 days.
function Get-OutputFlags {
    New-Item -ItemType Directory -Path reports -Force | Out-Null
    Get-ChildItem -LiteralPath reports -File |
        Where-Object { $_.Name -like '2???-??-??_??????.*' -and $_.LastWriteTime -lt (Get-Date).AddDays(-90) } |
        Remove-Item
    while ($true) {
        $dated = 'reports\' + (Get-Date).ToString('yyyy-MM-dd_HHmmss', [cultureinfo]::InvariantCulture)
        if (-not (Test-Path -LiteralPath "$dated.csv")) { break }
        Start-Sleep -Seconds 1
    }
    '--metrics', $metrics, '--report', "$dated.csv", '--report', "$dated.html", '--report', 'night.csv', '--report', 'night.html'
}

$flags = @($args)
if ($flags.Count -eq 0) {
    $flags = @('--quiet')
}
$isPlan = $flags -contains '--plan'
$writesNothing = $isPlan -or $flags -contains '--dry-run'
$forcesPlan = ($flags -contains '--force') -and -not $writesNothing
$file = if ($isPlan -or $forcesPlan) { 'planned.csv' } else { 'users.csv' }

Push-Location -LiteralPath $PSScriptRoot
try {
    if ($forcesPlan) { Assert-RecentPlan } else { Save-Export $file }
    $outputs = @()
    if (-not $writesNothing) {
        $outputs = Get-OutputFlags
    } elseif (-not ($flags -like '--report*')) {
        $outputs = '--report', 'plan.html'
    }
    & $program --config nightly.toml @outputs @flags $file
    exit $LASTEXITCODE
} catch {
    [Console]::Error.WriteLine("error: cannot start ${program}: $_")
    exit 1
} finally {
    Pop-Location
}
