package importer_test

import (
	"context"
	"log"
	"os"
	"strings"

	"github.com/imkit-import/imkit-import/importer"
	"github.com/imkit-import/imkit-import/report"
	"github.com/imkit-import/imkit-import/source"
)

const members = `member_no,name,token,expires_at
A001,陳怡君,3f9a1c7e5b2d48069c1e,2131-06-30 20:00
A002,佐藤 さくら,NULL,2131-06-30 20:00
`

func Example() {
	opts := importer.DefaultOptions()
	opts.URL, opts.APIKey = "https://your-app.imkit.io", "your-api-key"
	opts.Mode = importer.DryRun // This makes no request. Remove the line to import.
	if err := importMembers(context.Background(), opts); err != nil {
		log.Print(err)
	}
	// Output:
	// row,line,_id,status,code,message,warnings,http_status,attempts,approval
	// 1,2,A001,valid,,,,,0,
	// 2,3,A002,invalid,MISSING_TOKEN,"token is empty or a placeholder such as NULL; if this user has no login, pass --allow MISSING_TOKEN",,,0,
}

func importMembers(ctx context.Context, opts importer.Options) error {
	file, err := source.Read(ctx, "members", strings.NewReader(members), source.Options{
		Map:      source.Columns{ID: "member_no"},
		Timezone: "Asia/Taipei",
	})
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }()

	im, err := importer.New(opts)
	if err != nil {
		return err
	}
	defer func() { _ = im.Close() }()

	return im.Run(ctx, file, importer.Output{Report: report.NewCSV(os.Stdout)})
}
