package home

import (
	"crypto/rand"
	"regexp"
)

const secretFile = "video_secret"

// secretForm matches what [rand.Text] returns.
var secretForm = regexp.MustCompile(`^[A-Z2-7]{26}$`)

// VideoSecret returns the path of this station's video page. It is kept, so that an open page
// serves one run after another.
func VideoSecret() (string, error) {
	_, data, err := read(secretFile, 1024)
	if err != nil || secretForm.Match(data) {
		return string(data), err
	}
	secret := rand.Text()
	return secret, write(secretFile, []byte(secret))
}
