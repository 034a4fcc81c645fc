package artifacts

import (
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"math"
	"math/big"
	"strconv"
	"time"
	"unicode/utf8"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"
)

// parquetColumn turns the values of one column into cells.
type parquetColumn struct {
	convert func(parquet.Value) Value
	// narrow says that the column holds 32-bit integers, which may have been read as 64-bit integers. See
	// parquet_delta.go.
	narrow bool
	// doubt says what the conversion has lost, or is empty.
	doubt string
}

func newParquetColumn(t parquet.Type, element format.SchemaElement) (*parquetColumn, error) {
	// The library's type translates the older annotations into logical types, but it does not know half precision. The
	// schema's own logical type is therefore the fallback.
	logical := element.LogicalType.Value
	if known := t.LogicalType(); known != nil && known.Value != nil {
		logical = known.Value
	}
	c := &parquetColumn{narrow: t.Kind() == parquet.Int32}
	switch logical := logical.(type) {
	case *format.DecimalType:
		c.convert = func(v parquet.Value) Value { return decimalValue(v, int(logical.Scale)) }
	case *format.IntType:
		c.convert = func(v parquet.Value) Value { return c.integer(v, logical.IsSigned) }
	case *format.Float16Type:
		c.convert = func(v parquet.Value) Value { return c.real(half(binary.LittleEndian.Uint16(v.ByteArray()))) }
	case *format.DateType:
		c.convert = func(v parquet.Value) Value { return instant(integerIn(v), 24*time.Hour, time.DateOnly) }
	case *format.TimeType:
		c.convert = func(v parquet.Value) Value { return instant(integerIn(v), unitOf(logical.Unit), clockLayout) }
	case *format.TimestampType:
		c.convert = func(v parquet.Value) Value { return instant(integerIn(v), unitOf(logical.Unit), timestampLayout) }
	case *format.UUIDType:
		c.convert = uuidValue
	case *format.NullType:
		c.convert = func(parquet.Value) Value { return Value{} }
	case nil, *format.StringType, *format.EnumType, *format.JsonType:
		c.convert = c.physical
	}
	if c.convert == nil || t.String() == "INTERVAL" {
		return nil, fmt.Errorf("the type %v is not supported; cast the column to DOUBLE or VARCHAR", t)
	}
	return c, nil
}

// physical converts a value by the type in which it is stored, for a column whose logical type adds nothing.
func (c *parquetColumn) physical(v parquet.Value) Value {
	switch v.Kind() {
	case parquet.Boolean:
		return Bool(v.Boolean())
	case parquet.Int32, parquet.Int64:
		return c.integer(v, true)
	case parquet.Int96: // Spark's timestamp: nanoseconds, and the Julian day.
		const unixEpoch = 2440588
		words := v.Int96()
		nanoseconds := int64(words[1])<<32 | int64(words[0])
		day := time.Unix((int64(words[2])-unixEpoch)*86400, nanoseconds)
		return Text(day.UTC().Format(timestampLayout))
	case parquet.Float:
		// A float32 is widened by way of its shortest decimal digits, so that 0.3 stays 0.3.
		wide, _ := strconv.ParseFloat(strconv.FormatFloat(float64(v.Float()), 'g', -1, 32), 64)
		return c.real(wide)
	case parquet.Double:
		return c.real(v.Double())
	}
	if !utf8.Valid(v.ByteArray()) {
		c.doubt = "has bytes that are not text, which are given in hexadecimal"
		return Text(hex.EncodeToString(v.ByteArray()))
	}
	return Text(string(v.ByteArray()))
}

func (c *parquetColumn) real(x float64) Value {
	if math.IsInf(x, 0) {
		c.doubt = "has infinite values, which are left empty"
	}
	return Float(x)
}

func integerIn(v parquet.Value) int64 {
	if v.Kind() == parquet.Int32 {
		return int64(v.Int32())
	}
	return v.Int64()
}

func (c *parquetColumn) integer(v parquet.Value, signed bool) Value {
	x := float64(integerIn(v))
	if !signed && v.Kind() == parquet.Int32 {
		x = float64(v.Uint32())
	} else if !signed {
		x = float64(v.Uint64())
	}
	if math.Abs(x) >= exactBelow {
		c.doubt = "has whole numbers with more digits than are kept, which is about 16"
	}
	if x >= math.MaxInt64 {
		return Float(x)
	}
	return Value{typ: intType, number: x}
}

// decimalValue converts a decimal by way of its digits, so that it gives the same float64 as a text file would.
func decimalValue(v parquet.Value, scale int) Value {
	unscaled := new(big.Int)
	if v.Kind() == parquet.Int32 || v.Kind() == parquet.Int64 {
		unscaled.SetInt64(integerIn(v))
	} else if bytes := v.ByteArray(); len(bytes) > 0 {
		unscaled.SetBytes(bytes)
		if bytes[0] >= 0x80 { // Two's complement.
			unscaled.Sub(unscaled, new(big.Int).Lsh(big.NewInt(1), uint(8*len(bytes))))
		}
	}
	x, _ := strconv.ParseFloat(fmt.Sprintf("%ve%d", unscaled, -scale), 64)
	return Float(x)
}

// half returns the shortest decimal that rounds to a half-precision number.
func half(bits uint16) float64 {
	exponent := int(bits>>10) & 0x1f
	fraction := float64(bits & 0x3ff)
	sign := 1 - 2*float64(bits>>15)
	switch {
	case exponent == 0x1f && fraction != 0:
		return math.NaN()
	case exponent == 0x1f:
		return math.Inf(int(sign))
	case exponent > 0:
		fraction += 1024
	}
	spacing := math.Ldexp(1, max(exponent, 1)-25)
	x := float64(fraction * spacing)
	for digits := 1; digits < 5 && x != math.Trunc(x); digits++ {
		short, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'g', digits, 64), 64)
		if math.Abs(short-x) < spacing/2 {
			return sign * short
		}
	}
	return sign * x
}

const (
	clockLayout     = "15:04:05.999999999"
	timestampLayout = time.DateOnly + " " + clockLayout
)

func unitOf(unit format.TimeUnit) time.Duration {
	switch unit.Value.(type) {
	case *format.MilliSeconds:
		return time.Millisecond
	case *format.MicroSeconds:
		return time.Microsecond
	}
	return time.Nanosecond
}

// instant converts a count of units since 1970 into a date or time in UTC. The result is text, because a number would
// be mistaken for data.
func instant(count int64, unit time.Duration, layout string) Value {
	if unit > time.Second {
		return Text(time.Unix(count*int64(unit/time.Second), 0).UTC().Format(layout))
	}
	perSecond := int64(time.Second / unit)
	return Text(time.Unix(count/perSecond, count%perSecond*int64(unit)).UTC().Format(layout))
}

func uuidValue(v parquet.Value) Value {
	b := v.ByteArray()
	return Text(fmt.Sprintf("%x-%x-%x-%x-%x", b[:4], b[4:6], b[6:8], b[8:10], b[10:]))
}
