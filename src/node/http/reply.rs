//! Answers and refusals, and how long each may be cached.

use axum::{
    Json,
    http::{
        HeaderName, HeaderValue, StatusCode,
        header::{CACHE_CONTROL, RETRY_AFTER},
    },
    response::{IntoResponse, Response},
};
use serde::Serialize;
use tracing::error;

use crate::{
    client::api::{QueryCode, Which},
    node::app::QueryError,
};

pub type Reply = Result<Response, Refusal>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cache {
    ForEver,
    Briefly,
    Never,
}

impl Cache {
    /// Only `latest` changes its meaning: times never go back, so the first round after one stays.
    pub fn of(which: Which) -> Self {
        if which == Which::Latest { Self::Never } else { Self::ForEver }
    }

    pub fn header(self) -> [(HeaderName, &'static str); 1] {
        let value = match self {
            Self::ForEver => "public, max-age=31536000, immutable",
            Self::Briefly => "public, max-age=60",
            Self::Never => "no-store",
        };
        [(CACHE_CONTROL, value)]
    }

    pub fn json(self, answer: impl Serialize) -> Response {
        (self.header(), Json(answer)).into_response()
    }
}

/// Why a request has no answer, for programs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Code {
    BadRequest,
    NotFound,
    UnknownChain,
    NotYet,
    NotSigned,
    MethodNotAllowed,
    TooLarge,
    TooManyRequests,
    Internal,
    Overloaded,
    EngineAway,
    Behind,
    Stalled,
}

impl Code {
    pub fn status(self) -> StatusCode {
        match self {
            Self::BadRequest => StatusCode::BAD_REQUEST,
            Self::NotFound | Self::UnknownChain | Self::NotYet | Self::NotSigned => {
                StatusCode::NOT_FOUND
            }
            Self::MethodNotAllowed => StatusCode::METHOD_NOT_ALLOWED,
            Self::TooLarge => StatusCode::PAYLOAD_TOO_LARGE,
            Self::TooManyRequests => StatusCode::TOO_MANY_REQUESTS,
            Self::Internal => StatusCode::INTERNAL_SERVER_ERROR,
            Self::Overloaded | Self::EngineAway | Self::Behind | Self::Stalled => {
                StatusCode::SERVICE_UNAVAILABLE
            }
        }
    }

    /// A response with this code's status. `body` must contain the code.
    pub fn respond(self, body: impl Serialize) -> Response {
        let mut response = (self.status(), Cache::Never.json(body)).into_response();
        if matches!(self.status(), StatusCode::SERVICE_UNAVAILABLE | StatusCode::TOO_MANY_REQUESTS)
        {
            response.headers_mut().insert(RETRY_AFTER, HeaderValue::from_static("1"));
        }
        response
    }
}

/// The body of every error.
#[derive(Clone, Debug, Serialize)]
pub struct Refusal {
    pub code: Code,
    error: String,
}

impl Refusal {
    pub fn new(code: Code, error: impl ToString) -> Self {
        Self { code, error: error.to_string() }
    }

    /// This node's own failure. The cause is for its operator, and not for a stranger.
    pub fn internal(cause: impl std::fmt::Display) -> Self {
        error!(%cause, "cannot answer an HTTP request");
        Self::new(Code::Internal, "this node cannot read its own records")
    }
}

impl From<QueryError> for Refusal {
    fn from(error: QueryError) -> Self {
        match error.code() {
            QueryCode::BadRequest => Self::new(Code::BadRequest, error),
            QueryCode::NotYet => Self::new(Code::NotYet, error),
            QueryCode::NotSigned => Self::new(Code::NotSigned, error),
            QueryCode::HeightUnavailable | QueryCode::Internal => Self::internal(error),
        }
    }
}

impl IntoResponse for Refusal {
    fn into_response(self) -> Response {
        self.code.respond(self)
    }
}
