package main

import (
	"encoding/csv"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/mat"
)

const (
	pixels  = 64 // 8 by 8
	darkest = 16
	classes = 10
	// heldOut is the share of the samples that only measure a network: one in five.
	heldOut = 5
)

type sample struct {
	image []float64 // from 0 to 1
	digit int
}

// readSamples reads a CSV file with a header, in which the digit follows its pixels.
func readSamples(path string) ([]sample, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	reader := csv.NewReader(file)
	reader.FieldsPerRecord = pixels + 1
	rows, err := reader.ReadAll()
	if err != nil {
		return nil, err
	}
	if len(rows) <= heldOut {
		return nil, fmt.Errorf("%s has too few rows", path)
	}
	samples := make([]sample, len(rows)-1)
	for i, row := range rows[1:] {
		if samples[i], err = parseSample(row); err != nil {
			return nil, fmt.Errorf("line %d: %w", i+2, err)
		}
	}
	return samples, nil
}

func parseSample(row []string) (s sample, err error) {
	for _, cell := range row[:pixels] {
		shade, err := strconv.ParseFloat(cell, 64)
		if err != nil {
			return s, err
		}
		s.image = append(s.image, shade/darkest)
	}
	if s.digit, err = strconv.Atoi(row[pixels]); err != nil || s.digit < 0 || s.digit >= classes {
		return s, fmt.Errorf("%q is no digit", row[pixels])
	}
	return s, nil
}

// split is the same in every trial, so that their accuracies can be compared.
func split(samples []sample) (train, validation []sample) {
	samples = shuffled(samples, rand.New(rand.NewPCG(0, 0)))
	n := len(samples) / heldOut
	return samples[n:], samples[:n]
}

func shuffled(samples []sample, random *rand.Rand) []sample {
	samples = slices.Clone(samples)
	random.Shuffle(len(samples), func(i, j int) { samples[i], samples[j] = samples[j], samples[i] })
	return samples
}

// images returns a matrix with one row for each sample.
func images(samples []sample) *mat.Dense {
	m := mat.NewDense(len(samples), pixels, nil)
	for i, s := range samples {
		m.SetRow(i, s.image)
	}
	return m
}
