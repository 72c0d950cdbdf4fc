//go:build unix

package main

import (
	"fmt"
	"log"
	"os"
	"time"
)

// awaitQuiet waits until the machine is all but idle. After a load or a removal a server goes on
// working for a while, which must not count against whoever is measured next.
func awaitQuiet() error {
	const look, patience, mostBusy = 500 * time.Millisecond, 30 * time.Second, 0.1
	start := time.Now()
	for time.Since(start) < patience {
		busy, all, err := processorTicks()
		if err != nil {
			return err
		}
		time.Sleep(look)
		busyNow, allNow, err := processorTicks()
		if err != nil || busyNow-busy <= mostBusy*(allNow-all) {
			log.Printf("the machine was quiet after %.1f s", time.Since(start).Seconds())
			return err
		}
	}
	log.Printf("the machine is still busy after %v, so the next time may be too high", patience)
	return nil
}

// processorTicks returns how long all processors have worked or waited for the disk, and how long they have run.
func processorTicks() (busy, all float64, err error) {
	text, err := os.ReadFile("/proc/stat")
	if err != nil {
		return 0, 0, fmt.Errorf("telling whether the machine is busy needs Linux: %w", err)
	}
	var user, nice, system, idle, disk float64
	_, err = fmt.Sscanf(string(text), "cpu %f %f %f %f %f", &user, &nice, &system, &idle, &disk)
	busy = user + nice + system + disk
	return busy, busy + idle, err
}
