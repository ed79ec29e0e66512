//! Finds OCR's unread alternatives, so that previews show the best real reading in their place.

use super::Builder;
use crate::read::notation::Sink;
use crate::read::notation::frame::{Frame, Role};
use crate::read::xml::Cause;

impl<S: Sink> Builder<'_, S> {
    /// `frame` is about to open in the current one.
    pub(super) fn watch_tag(
        &mut self,
        frame: &mut Frame,
        descriptors: Option<&str>,
    ) -> Result<(), Cause> {
        self.frame.is_unread = Some(false);
        if let Some(written) = descriptors
            && let [only] = self.backlog.late.variables.assignments(written)?[..]
        {
            frame.assignment = Some(only);
        }
        Ok(())
    }

    /// `frame` has just closed in the current one.
    pub(super) fn note_unread(&mut self, frame: &Frame) {
        let is_unread = frame.role == Role::Group && frame.is_unread == Some(true);
        if let Some(assignment) = frame.assignment {
            self.backlog.late.variables.note_use(assignment, is_unread);
        }
        if is_unread && let Role::Prob(draft) | Role::Weighted(draft) = self.frame.role {
            let draft = &mut self.drafts[draft];
            draft.unread.push(draft.weights.len() - 1);
        }
    }
}
