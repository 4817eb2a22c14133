//! Every operation of the admin API.
//!
//! An entry reads: name { path parameters } (input) -> status output, audience, method, paths.

use tenantry_domain::{ClientId, DomainName, InvitationId, Label, ProviderId, SessionId, UserId};

use crate::audit::*;
use crate::brand::*;
use crate::clients::*;
use crate::entitlements::*;
use crate::explain::*;
use crate::invitations::*;
use crate::keys::Key;
use crate::paging::{ListQuery, Page};
use crate::people::*;
use crate::spec::operations;
use crate::sso::*;
use crate::tenants::*;
use crate::tokens::*;
use crate::{Nothing, OperationSpec};

pub fn all() -> impl Iterator<Item = &'static OperationSpec> {
    [DirectoryCall::SPECS, TokenCall::SPECS, SessionCall::SPECS].into_iter().flatten()
}

operations! {
    /// Served by the directory.
    pub enum DirectoryCall for Directory {
        /// Who is logged in.
        GetMe {} (Nothing) -> 200 Me,
            AnyOperator, Get "/auth/me";
        /// The operator's own account.
        GetProfile {} (Nothing) -> 200 Account,
            AnyOperator, Get "/user/profile";
        /// Sets the operator's own names.
        UpdateProfile {} (ProfileChange) -> 200 Account,
            AnyOperator, Put "/user/profile";

        /// Says whether `tenantry migrate --finish` has been run for this release.
        GetUpgrade {} (Nothing) -> 200 Upgrade, Platform, Get "/upgrade";

        /// Lists tenants, searching names and slugs. A tenant's operator sees only their own.
        ListTenants {} (TenantQuery) -> 200 Page<TenantNode>,
            AnyOperator, Get "/tenants";
        /// Creates a tenant, with the roles OWNER, ADMIN and USER.
        CreateTenant {} (NewTenant) -> 201 CreatedTenant,
            AnyOperator, Post "/tenants";
        /// Reads a tenant.
        GetTenant {} (Nothing) -> 200 Tenant,
            Tenant, Get "/tenants/{tenant_id}";
        /// Renames, moves, suspends or resumes a tenant.
        UpdateTenant {} (TenantChange) -> 200 Tenant,
            Tenant, Patch "/tenants/{tenant_id}";
        /// Deletes a tenant that has none under it, and ends its sessions.
        DeleteTenant {} (Nothing) -> 204 (),
            Platform, Delete "/tenants/{tenant_id}";
        /// Reads a tenant's look.
        GetBrand {} (Nothing) -> 200 Brand,
            Tenant, Get "/tenants/{tenant_id}/brand";
        /// Sets a tenant's colour and logo. The master host's are the default for all.
        UpdateBrand {} (BrandChange) -> 200 Brand,
            Tenant, Patch "/tenants/{tenant_id}/brand";

        /// Lists accounts, searching addresses and names.
        ListAccounts {} (ListQuery) -> 200 Page<Account>,
            Platform, Get "/users";
        /// Creates an account whose address counts as verified.
        CreateAccount {} (NewAccount) -> 201 Account,
            Platform, Post "/users";
        /// Reads an account.
        GetAccount { user_id: UserId } (Nothing) -> 200 Account,
            Platform, Get "/users/{user_id}";
        /// Locks or unlocks an account.
        UpdateAccount { user_id: UserId } (AccountChange) -> 200 Account,
            Platform, Patch "/users/{user_id}";
        /// Deletes an account and its memberships, and ends its sessions.
        DeleteAccount { user_id: UserId } (Nothing) -> 204 (),
            Platform, Delete "/users/{user_id}";

        /// Lists members, searching addresses and names.
        ListMembers {} (ListQuery) -> 200 Page<Member>,
            Tenant, Get "/tenants/{tenant_id}/users";
        /// Adds a member without asking them.
        AddMember {} (NewMember) -> 201 Member,
            Platform, Post "/tenants/{tenant_id}/users";
        /// Reads a member.
        GetMember { user_id: UserId } (Nothing) -> 200 Member,
            Tenant, Get "/tenants/{tenant_id}/users/{user_id}";
        /// Removes a membership and all that came with it, and ends its sessions.
        RemoveMember { user_id: UserId } (Nothing) -> 204 (),
            Tenant, Delete "/tenants/{tenant_id}/users/{user_id}";

        /// Lists a tenant's operators, or the platform's, searching addresses.
        ListOperators {} (ListQuery) -> 200 Page<Operator>,
            Tenant, Get "/operators" "/tenants/{tenant_id}/operators";
        /// Changes an operator's rank. A platform admin may also make one of any member.
        SetOperator { user_id: UserId } (OperatorChange) -> 200 Operator,
            Tenant, Put "/operators/{user_id}" "/tenants/{tenant_id}/operators/{user_id}";
        /// Ends an operator's binding. They stay a member.
        RemoveOperator { user_id: UserId } (Nothing) -> 204 (),
            Tenant, Delete "/operators/{user_id}" "/tenants/{tenant_id}/operators/{user_id}";

        /// Lists the definitions, searching names.
        ListDefinitions { kind: EntitlementKind } (ListQuery) -> 200 Page<Definition>,
            Tenant, Get "/tenants/{tenant_id}/{kind}";
        /// Creates a definition.
        CreateDefinition { kind: EntitlementKind } (NewDefinition) -> 201 Definition,
            Tenant, Post "/tenants/{tenant_id}/{kind}";
        /// Sets the description.
        UpdateDefinition { kind: EntitlementKind, name: String } (DefinitionChange) -> 200 Definition,
            Tenant, Patch "/tenants/{tenant_id}/{kind}/{name}";
        /// Deletes a definition, and takes it from everyone.
        DeleteDefinition { kind: EntitlementKind, name: String } (Nothing) -> 204 (),
            Tenant, Delete "/tenants/{tenant_id}/{kind}/{name}";
        /// Lists who has it, searching addresses.
        ListAssignments { kind: EntitlementKind, name: String } (ListQuery) -> 200 Page<Assignment>,
            Tenant, Get "/tenants/{tenant_id}/{kind}/{name}/users";
        /// Gives it to a member, or changes their terms.
        Assign { kind: EntitlementKind, name: String, user_id: UserId } (Terms) -> 200 Assignment,
            Tenant, Put "/tenants/{tenant_id}/{kind}/{name}/users/{user_id}";
        /// Takes it from a member.
        Unassign { kind: EntitlementKind, name: String, user_id: UserId } (Nothing) -> 204 (),
            Tenant, Delete "/tenants/{tenant_id}/{kind}/{name}/users/{user_id}";

        /// Lists invitations, searching addresses.
        ListInvitations {} (ListQuery) -> 200 Page<Invitation>,
            Tenant, Get "/tenants/{tenant_id}/invitations";
        /// Mails an invitation. It replaces any that the address has pending.
        CreateInvitation {} (NewInvitation) -> 201 Invitation,
            Tenant, Post "/tenants/{tenant_id}/invitations";
        /// Mails a pending or expired invitation again. Its old link stops working.
        ResendInvitation { invitation_id: InvitationId } (Nothing) -> 200 Invitation,
            Tenant, Post "/tenants/{tenant_id}/invitations/{invitation_id}/resend";
        /// Revokes an invitation.
        RevokeInvitation { invitation_id: InvitationId } (Nothing) -> 204 (),
            Tenant, Delete "/tenants/{tenant_id}/invitations/{invitation_id}";

        /// Reads a tenant's single sign-on settings.
        GetSsoSettings {} (Nothing) -> 200 SsoSettings,
            Tenant, Get "/tenants/{tenant_id}/sso";
        /// Replaces a tenant's single sign-on settings.
        SetSsoSettings {} (SsoSettings) -> 200 SsoSettings,
            Tenant, Put "/tenants/{tenant_id}/sso";
        /// Lists the platform's upstream providers or a tenant's own, searching names.
        ListSsoProviders {} (ListQuery) -> 200 Page<SsoProvider>,
            Tenant, Get "/sso/providers" "/tenants/{tenant_id}/sso/providers";
        /// Adds an upstream provider.
        CreateSsoProvider {} (SsoProviderSettings) -> 201 SsoProvider,
            Tenant, Post "/sso/providers" "/tenants/{tenant_id}/sso/providers";
        /// Replaces an upstream provider's settings.
        ReplaceSsoProvider { name: String } (SsoProviderSettings) -> 200 SsoProvider,
            Tenant, Put "/sso/providers/{name}" "/tenants/{tenant_id}/sso/providers/{name}";
        /// Deletes an upstream provider, and its links to accounts.
        DeleteSsoProvider { name: String } (Nothing) -> 204 (),
            Tenant, Delete "/sso/providers/{name}" "/tenants/{tenant_id}/sso/providers/{name}";

        /// Lists a tenant's domains or every tenant's, searching them.
        ListDomains {} (ListQuery) -> 200 Page<Domain>,
            Tenant, Get "/domains" "/tenants/{tenant_id}/domains";
        /// Asks for a domain, and gives the TXT record that proves it.
        AddDomain {} (NewDomain) -> 201 Domain,
            Tenant, Post "/tenants/{tenant_id}/domains";
        /// Proves a domain by its TXT record.
        VerifyDomain { domain: DomainName } (Nothing) -> 200 Domain,
            Tenant, Post "/tenants/{tenant_id}/domains/{domain}/verify";
        /// Proves a domain on a platform admin's word.
        ApproveDomain { domain: DomainName } (Nothing) -> 200 Domain,
            Platform, Post "/tenants/{tenant_id}/domains/{domain}/approve";
        /// Gives a domain up. Its members stay.
        DeleteDomain { domain: DomainName } (Nothing) -> 204 (),
            Tenant, Delete "/tenants/{tenant_id}/domains/{domain}";

        /// Lists the directory's events, newest first, searching their types and subjects.
        ListEvents {} (ListQuery) -> 200 Page<Event>,
            Tenant, Get "/events" "/tenants/{tenant_id}/events";
    }
}

operations! {
    /// Served by the token service.
    pub enum TokenCall for Token {
        /// Lists providers, searching ids and names.
        ListProviders {} (ListQuery) -> 200 Page<Provider>,
            Platform, Get "/providers";
        /// Creates a provider and its keys.
        CreateProvider {} (NewProvider) -> 201 Provider,
            Platform, Post "/providers";
        /// Reads a provider.
        GetProvider { provider_id: ProviderId } (Nothing) -> 200 Provider,
            Platform, Get "/providers/{provider_id}";
        /// Renames, disables or enables a provider.
        UpdateProvider { provider_id: ProviderId } (ProviderChange) -> 200 Provider,
            Platform, Patch "/providers/{provider_id}";
        /// Deletes a provider, and ends its sessions.
        DeleteProvider { provider_id: ProviderId } (Nothing) -> 204 (),
            Platform, Delete "/providers/{provider_id}";

        /// Lists clients, searching ids and names.
        ListClients {} (ListQuery) -> 200 Page<Client>,
            Tenant, Get "/clients" "/tenants/{tenant_id}/clients";
        /// Creates a client. Under a tenant's path it is bound to that tenant.
        CreateClient {} (ClientSettings) -> 201 CreatedClient,
            Tenant, Post "/clients" "/tenants/{tenant_id}/clients";
        /// Reads a client.
        GetClient { client_id: ClientId } (Nothing) -> 200 Client,
            Tenant, Get "/clients/{client_id}" "/tenants/{tenant_id}/clients/{client_id}";
        /// Changes the settings that are given.
        UpdateClient { client_id: ClientId } (ClientSettings) -> 200 Client,
            Tenant, Patch "/clients/{client_id}" "/tenants/{tenant_id}/clients/{client_id}";
        /// Deletes a client, and ends its sessions.
        DeleteClient { client_id: ClientId } (Nothing) -> 204 (),
            Tenant, Delete "/clients/{client_id}" "/tenants/{tenant_id}/clients/{client_id}";
        /// Replaces a client's secret. The old one works for a while longer.
        RotateSecret { client_id: ClientId } (SecretRotation) -> 200 NewSecret,
            Tenant, Post "/clients/{client_id}/secret" "/tenants/{tenant_id}/clients/{client_id}/secret";

        /// Says which tenant a login would enter and why, and what its tokens would claim.
        ExplainLogin {} (LoginQuestion) -> 200 Explanation,
            Tenant, Get "/explain-login" "/tenants/{tenant_id}/explain-login";

        /// Lists long-lived tokens, searching their ids and services.
        ListLongLivedTokens {} (ListQuery) -> 200 Page<LongLivedToken>,
            Tenant, Get "/long-lived-tokens" "/tenants/{tenant_id}/long-lived-tokens";
        /// Revokes a long-lived token.
        RevokeLongLivedToken { jti: String } (Nothing) -> 204 (),
            Tenant, Delete "/long-lived-tokens/{jti}" "/tenants/{tenant_id}/long-lived-tokens/{jti}";

        /// Lists the issuers whose tokens can be exchanged, searching names.
        ListOutsideIssuers {} (ListQuery) -> 200 Page<OutsideIssuer>,
            Platform, Get "/outside-issuers";
        /// Adds or replaces an outside issuer.
        SetOutsideIssuer { name: Label } (OutsideIssuerSettings) -> 200 OutsideIssuer,
            Platform, Put "/outside-issuers/{name}";
        /// Deletes an outside issuer.
        DeleteOutsideIssuer { name: Label } (Nothing) -> 204 (),
            Platform, Delete "/outside-issuers/{name}";

        /// Lists signing keys, searching key ids.
        ListKeys { provider_id: Option<ProviderId> } (ListQuery) -> 200 Page<Key>,
            Tenant, Get "/providers/{provider_id}/keys" "/tenants/{tenant_id}/keys";
        /// Publishes new keys, which sign once every cache has them.
        RotateKeys { provider_id: Option<ProviderId> } (Nothing) -> 200 Page<Key>,
            Tenant, Post "/providers/{provider_id}/keys/rotate" "/tenants/{tenant_id}/keys/rotate";
        /// Withdraws a key at once. The tokens that it signed stop working.
        RevokeKey { provider_id: Option<ProviderId>, kid: String } (Nothing) -> 204 (),
            Tenant, Delete "/providers/{provider_id}/keys/{kid}" "/tenants/{tenant_id}/keys/{kid}";
    }
}

operations! {
    /// Served by the session service.
    pub enum SessionCall for Session {
        /// Lists sessions, newest first, searching addresses.
        ListSessions {} (SessionQuery) -> 200 Page<Session>,
            Tenant, Get "/sessions" "/tenants/{tenant_id}/sessions";
        /// Reads a session.
        GetSession { session_id: SessionId } (Nothing) -> 200 Session,
            Tenant, Get "/sessions/{session_id}" "/tenants/{tenant_id}/sessions/{session_id}";
        /// Ends a session.
        RevokeSession { session_id: SessionId } (Nothing) -> 204 (),
            Tenant, Delete "/sessions/{session_id}" "/tenants/{tenant_id}/sessions/{session_id}";
        /// Ends a user's sessions.
        RevokeUserSessions { user_id: UserId } (Nothing) -> 200 Revoked,
            Tenant, Delete "/users/{user_id}/sessions" "/tenants/{tenant_id}/users/{user_id}/sessions";
        /// Lists the audit of the master host or of a tenant, newest first, searching event types.
        ListAudit {} (AuditQuery) -> 200 Page<AuditEvent>,
            Tenant, Get "/audit" "/tenants/{tenant_id}/audit";
        /// Counts logins and failed logins on each of the last 14 days, in UTC.
        CountLogins {} (Nothing) -> 200 LoginCounts,
            Tenant, Get "/login-counts" "/tenants/{tenant_id}/login-counts";
    }
}
