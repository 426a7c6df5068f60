// Checks an unpacked bundle with the Go project's own note and tlog packages, and signs a note with our key file.
package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"strconv"
	"strings"

	"golang.org/x/mod/sumdb/note"
	"golang.org/x/mod/sumdb/tlog"
)

func check(err error) {
	if err != nil {
		fmt.Println("refused:", err)
		os.Exit(1)
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
}

func read(name string) []byte { return must(os.ReadFile(name)) }

func main() {
	keys := note.VerifierList(must(note.NewVerifier(strings.TrimSpace(string(read("signer.txt"))))))
	checkpoint := func(name string) (string, int64, tlog.Hash) {
		text := must(note.Open(read(name), keys)).Text
		lines := strings.Split(text, "\n")
		return text, must(strconv.ParseInt(lines[1], 10, 64)), must(tlog.ParseHash(lines[2]))
	}
	text, size, root := checkpoint("checkpoint.txt")
	_, oldSize, oldRoot := checkpoint("earlier-checkpoint.txt")
	must(note.Open(read("statement.txt"), keys))

	var proofs struct {
		Inclusion []struct {
			Position int64
			Path     tlog.RecordProof
		}
		Consistency tlog.TreeProof
	}
	check(json.Unmarshal(read("proofs.json"), &proofs))
	events := bytes.Split(bytes.TrimSuffix(read("events.jsonl"), []byte("\n")), []byte("\n"))
	for i, event := range events {
		check(tlog.CheckRecord(proofs.Inclusion[i].Path, size, root, proofs.Inclusion[i].Position-1, tlog.RecordHash(event)))
	}
	check(tlog.CheckTree(proofs.Consistency, size, root, oldSize, oldRoot))

	signer := must(note.NewSigner(strings.TrimSpace(string(read("carrier.key")))))
	fmt.Println(len(events), bytes.Equal(must(note.Sign(&note.Note{Text: text}, signer)), read("checkpoint.txt")))
}
