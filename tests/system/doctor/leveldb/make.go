// Writes example.db with goleveldb, as CometBFT would, in files small enough to fill several levels.
// Key i of 300 is deleted if 7 divides i, and else holds its last write: pass i % 3, 20 times over.
// The key "long" is left in the journal, and spans two of its blocks.
package main

import (
	"fmt"
	"strings"

	"github.com/syndtr/goleveldb/leveldb"
	"github.com/syndtr/goleveldb/leveldb/opt"
)

func must(err error) {
	if err != nil {
		panic(err)
	}
}

func main() {
	small := opt.Options{WriteBuffer: 8 << 10, BlockSize: 1 << 10, CompactionTableSize: 2 << 10}
	db, err := leveldb.OpenFile("example.db", &small)
	must(err)
	key := func(i int) []byte { return []byte(fmt.Sprint("H:", i)) }
	for pass := 0; pass < 3; pass++ {
		for i := 0; i < 300; i++ {
			if pass <= i%3 {
				must(db.Put(key(i), []byte(strings.Repeat(fmt.Sprint(i, "/", pass), 20)), nil))
			}
		}
	}
	for i := 0; i < 150; i += 7 {
		must(db.Delete(key(i), nil))
	}
	must(db.Close())

	db, err = leveldb.OpenFile("example.db", nil)
	must(err)
	for i := 154; i < 300; i += 7 {
		must(db.Delete(key(i), nil))
	}
	must(db.Put([]byte("long"), []byte(strings.Repeat("x", 33000)), nil))
	must(db.Close())
}
