// Package checkpoint writes and reads the lists that a checkpoint holds, such as a record of each step so far.
package checkpoint

import (
	"encoding/binary"
	"io"
)

// WriteList writes the length of a list, and then its items. An item must have a fixed size.
func WriteList[T any](w io.Writer, list []T) error {
	if err := binary.Write(w, binary.LittleEndian, int64(len(list))); err != nil {
		return err
	}
	return binary.Write(w, binary.LittleEndian, list)
}

// ReadList reads a list that [WriteList] wrote, and stores it in *list.
func ReadList[T any](r io.Reader, list *[]T) error {
	var length int64
	if err := binary.Read(r, binary.LittleEndian, &length); err != nil {
		return err
	}
	*list = make([]T, length)
	return binary.Read(r, binary.LittleEndian, *list)
}
