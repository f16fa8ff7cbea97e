package sandbox

import (
	"encoding/json"
	"io"
	"mime"
	"net/http"
)

const maxBodyBytes = 8 << 20

// handler either sends a success or returns a refusal. It must not hold the server's
// lock while it sends, since a slow client would then hold up all others.
type handler func(http.ResponseWriter, *http.Request) *refusal

// keyCheck returns a refusal if the request lacks the right key.
type keyCheck func(*http.Request) *refusal

func (s *Server) addRoutes() {
	s.addRoute("POST /admin/clients", s.checkAPIKey, s.serveCreate)
	s.addRoute("GET /admin/clients", s.checkAPIKey, s.serveList)
	s.addRoute("POST /admin/clients/list", s.checkAPIKey, s.serveProfileBatch)
	s.addRoute("PUT /admin/clients/{id}/token", s.checkAPIKey, s.serveSetToken)
	s.addRoute("DELETE /admin/clients/{id}/token", s.checkAPIKey, s.serveRevoke)
	s.addRoute("GET /me", checkClientKey, s.serveLogin)
}

func (s *Server) addRoute(pattern string, checkKey keyCheck, handle handler) {
	serve := func(w http.ResponseWriter, r *http.Request) {
		refused := checkKey(r)
		if refused == nil {
			refused = handle(w, r)
		}
		if refused != nil {
			s.refuse(w, refused)
		}
	}
	s.routes.HandleFunc(pattern, serve)
	// Some of the vendor's examples have a slash at the end of the path.
	s.routes.HandleFunc(pattern+"/{$}", serve)
}

func (s *Server) checkAPIKey(r *http.Request) *refusal {
	if r.Header.Get("IM-API-KEY") == *s.apiKey.Load() {
		return nil
	}
	code := "UNAUTHORIZED"
	if s.cfg.Dialect == Upsert {
		code = "INVALID_API_KEY"
	}
	return &refusal{http.StatusUnauthorized, code, "The API key is wrong or missing"}
}

func checkClientKey(r *http.Request) *refusal {
	if r.Header.Get("IM-CLIENT-KEY") != ClientKey {
		return &refusal{http.StatusForbidden, "INVALID_CLIENT_KEY", "The client key is wrong or missing"}
	}
	return nil
}

// userRequest is the body of a call about one user. Each call reads only some of its fields.
type userRequest struct {
	ID string `json:"_id"`
	profileRequest
	IssueAccessToken *bool  `json:"issueAccessToken"`
	Token            string `json:"token"`
	ExpirationDate   string `json:"expirationDate"`
}

type batchRequest struct {
	Data []userRequest `json:"data"`
}

func decodeBody[T userRequest | batchRequest](r *http.Request) (T, *refusal) {
	var body T
	mediaType, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type"))
	if mediaType != "application/json" {
		return body, invalidRequest("Content-Type must be application/json")
	}
	if err := json.NewDecoder(io.LimitReader(r.Body, maxBodyBytes)).Decode(&body); err != nil {
		return body, invalidRequest("The body is not the JSON that this call takes")
	}
	return body, nil
}
