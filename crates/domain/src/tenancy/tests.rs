//! Properties of the tenancy rules, over accounts drawn from a fixed seed.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use uuid::Uuid;

use super::*;

const MASTER: AuthHostId = AuthHostId::from_uuid(Uuid::from_u128(0));

fn tenant(number: u8) -> Tenant {
    Tenant {
        id: TenantHostId::from_uuid(Uuid::from_u128(number.into())),
        slug: (!number.is_multiple_of(3)).then(|| format!("tenant-{number}").parse().unwrap()),
    }
}

fn any_access() -> impl Strategy<Value = TenantAccess> {
    let rows =
        prop::collection::btree_map(0..6u8, (any::<bool>(), prop::bool::weighted(0.8)), 0..5);
    (rows, prop::bool::weighted(0.2)).prop_map(|(rows, admin)| TenantAccess {
        memberships: rows
            .into_iter()
            .map(|(number, (current, usable))| Membership {
                tenant: tenant(number),
                name: format!("Name {}", number % 2),
                kind: "Organization".into(),
                current,
                usable,
            })
            .collect(),
        admin_of: admin.then_some(MASTER),
    })
}

/// Generates a tenant, with its id or its slug as the name.
fn any_name() -> impl Strategy<Value = (Tenant, TenantName)> {
    (0..7u8, any::<bool>()).prop_map(|(number, by_slug)| {
        let tenant = tenant(number);
        let slug = tenant.slug.clone().filter(|_| by_slug);
        let name = slug.map_or(TenantName::Id(tenant.id), TenantName::Slug);
        (tenant, name)
    })
}

fn may_enter(access: &TenantAccess, id: TenantHostId) -> bool {
    access.memberships.iter().any(|m| m.usable && m.tenant.id == id)
        || (access.admin_of.is_some() && id == MASTER.as_tenant())
}

fn granted(choice: TenantChoice) -> TenantHostId {
    let TenantChoice::Tenant(id, _) = choice else {
        panic!("a login that names its tenant was asked")
    };
    id
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 2000,
        rng_seed: RngSeed::Fixed(0x7e4a),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn only_a_membership_grants_a_tenant(access in any_access(), name in prop::option::of(any_name())) {
        match choose_tenant(&access, name.map(|(_, name)| name).as_ref()) {
            Ok(TenantChoice::Tenant(id, _)) => prop_assert!(may_enter(&access, id)),
            Ok(TenantChoice::Ask(options)) => {
                prop_assert!(options.len() > 1);
                prop_assert!(options.iter().all(|m| may_enter(&access, m.tenant.id)));
            }
            Err(_) => {}
        }
    }

    #[test]
    fn a_named_tenant_is_granted_or_refused_and_never_replaced(
        access in any_access(),
        (tenant, name) in any_name(),
    ) {
        let expected = may_enter(&access, tenant.id).then_some(tenant.id);
        prop_assert_eq!(choose_tenant(&access, Some(&name)).ok().map(granted), expected);
    }

    #[test]
    fn row_order_never_decides(
        (access, shuffled) in any_access().prop_flat_map(|access| {
            (Just(access.clone()), Just(access.memberships).prop_shuffle())
        }),
    ) {
        let reordered = TenantAccess { memberships: shuffled, ..access.clone() };
        prop_assert_eq!(choose_tenant(&access, None), choose_tenant(&reordered, None));
    }

    #[test]
    fn the_one_current_membership_wins_when_none_is_named(access in any_access()) {
        let mut current = access.memberships.iter().filter(|m| m.current && m.usable);
        if let (Some(only), None) = (current.next(), current.next()) {
            prop_assert_eq!(choose_tenant(&access, None), Ok(TenantChoice::Tenant(only.tenant.id, TenantChoiceReason::Current)));
        }
    }

    #[test]
    fn without_a_membership_only_a_platform_admin_gets_in(access in any_access()) {
        let expected = match access.admin_of {
            Some(master) => Ok(TenantChoice::Tenant(master.as_tenant(), TenantChoiceReason::PlatformAdmin)),
            None => Err(TenancyError::NoTenantAssigned),
        };
        let mut access = access;
        access.memberships.retain(|m| !m.usable);
        prop_assert_eq!(choose_tenant(&access, None), expected);
    }

    #[test]
    fn a_bound_client_reaches_its_own_tenant_or_none(
        access in any_access(),
        (bound, _) in any_name(),
        parameter in prop::option::of(any_name()),
    ) {
        let agree = parameter.as_ref().is_none_or(|(named, _)| named.id == bound.id);
        let choice = named_tenant(Some(&bound), parameter.map(|(_, name)| name))
            .and_then(|name| choose_tenant(&access, name.as_ref()));
        let expected = (agree && may_enter(&access, bound.id)).then_some(bound.id);
        prop_assert_eq!(choice.ok().map(granted), expected);
    }
}
